import ast
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tests.support.api import Api, Run
from tests.support.docs import block
from tests.support.servers import clean_environment
from tests.support.tools import find_program

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("benchmarks/*/RESULTS.md")]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text()):
            name, _, anchor = target.partition("#")
            path = page.parent / name if name else page
            if not path.exists() or (anchor and anchor not in anchors(path)):
                broken.append(f"{page.name}: {target}")
    assert broken == []


@pytest.mark.parametrize(
    ("language", "run", "budget", "formula"),
    [
        ("python", "spar", 60, lambda span, ribs: (span - 9) ** 2 + abs(ribs - 7)),
        ("sh", "bowl", 30, lambda x: x * x),
    ],
    ids=["python", "sh"],
)
def test_the_readmes_workers_work(url, tmp_path, language, run, budget, formula):
    """The runs have no seed, so this checks what is stored, and not how far the search got."""
    code = block("README.md", f'"{run}"').replace("localhost:8000", url)
    if language == "sh":
        find_program("jq")
        find_program("curl")
    environment = clean_environment(UDE_URL=url, UDE_SPOOL=str(tmp_path), no_proxy="*")
    program = sys.executable if language == "python" else "sh"
    subprocess.run([program, "-c", code], env=environment, check=True, timeout=240)
    with Api(url) as api:
        status = api.call("GET", f"/v1/runs/{run}")
        stored = Run(api, status["id"]).candidates()
    values = [formula(**each["params"]) for each in stored]
    assert [each["value"] for each in stored] == pytest.approx(values)
    assert status["counts"]["done"] == budget
    assert status["best"]["value"] == pytest.approx(min(values))


def test_the_readmes_call_works(tmp_path):
    code = block("README.md", "ude.minimize") + "assert run.best.outputs['stress'] <= 250"
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, timeout=240
    )
    assert (done.returncode, "'drag': 0.0" in done.stdout) == (0, True), done.stderr


def test_the_readmes_commands_work_on_the_files_in_examples(url, tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = clean_environment(UDE_URL=url, UDE_SPOOL=str(tmp_path), PATH=path)
    code = block("README.md", "ude work")
    subprocess.run(["sh", "-ec", code], env=environment, cwd=tmp_path, check=True, timeout=240)
    with Api(url) as api:
        status = api.call("GET", "/v1/runs/wing")
        stored = Run(api, status["id"]).candidates()
    assert status["counts"]["done"] == 60 + 3  # the budget, and the rows of earlier.csv
    assert status["best"]["feasible"]
    assert status["best"]["value"] < 0.04  # the best of those rows, which the start beats
    for each in stored:
        span, ribs = each["params"]["span"], each["params"]["ribs"]
        assert each["value"] == pytest.approx(0.01 + 0.0005 * ribs + 2.5 / span**2, abs=1e-7)


def test_the_run_file_in_the_manual_is_the_examples():
    example = (ROOT / "examples/wing/wing.toml").read_text()
    assert tomllib.loads(block("docs/run-files.md", "[parameters]")) == tomllib.loads(example)


def test_the_examples_with_no_server_work(tmp_path):
    code = "".join(block("docs/local.md", each) for each in ("ude.minimize(", "ude.local("))
    command, environment = [sys.executable, "-c", code], clean_environment(UDE_SPOOL=str(tmp_path))
    printed = subprocess.check_output(command, env=environment, cwd=tmp_path, text=True)
    value, _, params = printed.partition(" ")
    params = ast.literal_eval(params)
    assert float(value) == (params["span"] - 9) ** 2 + abs(params["ribs"] - 7)
    assert [path.name for path in tmp_path.iterdir()] == ["study.db"]
