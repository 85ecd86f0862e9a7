import shutil
from pathlib import Path

from tests.support.api import Api
from tests.support.docs import block

HERE = Path(__file__).parent
PAGE = "docs/how-to/clients.md"


def from_the_page(containing, url, name):
    code = block(PAGE, containing).replace("http://localhost:8000", url)
    return code.replace('"bowl"', f'"{name}"').replace('"dish"', f'"{name}"')


def check_the_pages_worker(printed, url, name):
    with Api(url) as api:
        status = api.call("GET", f"/v1/runs/{name}")
    assert status["counts"]["done"] == 10
    assert float(printed) == status["best"]["value"]


def test_a_generated_python_client_drives_runs(run_in, url, name):
    generate = ("openapi-python-client", "generate", "--url", f"{url}/openapi.json")
    assert "warning" not in run_in(*generate, "--fail-on-warning").lower()
    assert run_in("python", HERE / "drive.py", url, f"{name}-tube") == "done\n"
    printed = run_in("python", "-c", from_the_page("from ude_client", url, name))
    check_the_pages_worker(printed, url, name)


def test_a_generated_typescript_client_compiles_strictly_and_drives_runs(
    run_in, url, name, tmp_path
):
    (tmp_path / "node_modules").symlink_to(HERE.parents[1] / "node_modules")
    (tmp_path / "package.json").write_text('{"type": "module"}')
    (tmp_path / "page.ts").write_text(from_the_page("createClient", url, name))
    shutil.copy(HERE / "drive.ts", tmp_path)
    run_in("openapi-typescript", f"{url}/openapi.json", "-o", "ude.d.ts")
    options = ("--strict", "--module", "nodenext", "--target", "es2022", "--skipDefaultLibCheck")
    run_in("tsc", *options, "drive.ts", "page.ts")
    assert run_in("node", "drive.js", url, f"{name}-tube") == "done\n"
    check_the_pages_worker(run_in("node", "page.js"), url, name)
