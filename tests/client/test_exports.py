import inspect
import pickle
import subprocess
import sys

import ude

ERRORS = {
    "UdeError",
    "Conflict",
    "InvalidRequest",
    "NotFound",
    "ResultsRefused",
    "TooManyFailures",
    "Unauthorized",
    "Unavailable",
}
OTHERS = {
    *("Client", "Run", "AsyncClient", "AsyncRun"),
    *("Float", "Int", "Choice", "Result"),
    *("Batch", "Best", "Candidate", "Counts", "ImportReport", "Receipt", "Status"),
    *("Front", "Recommendation"),
    *("local", "maximize", "minimize"),
}


def public(thing):
    return {name for name in dir(thing) if not name.startswith("_")}


def test_the_package_exports_exactly_these_names():
    assert set(ude.__all__) == ERRORS | OTHERS == public(ude) - {"cli"}


def test_every_error_is_a_ude_error_and_survives_pickling():
    for name in ERRORS:
        error = getattr(ude, name)("why")
        error.code = "some_code"
        copy = pickle.loads(pickle.dumps(error))
        assert isinstance(copy, ude.UdeError)
        assert (type(copy), str(copy), copy.code) == (type(error), "why", "some_code")


def test_the_async_classes_mirror_the_blocking_ones():
    for blocking, awaited in ((ude.Client, ude.AsyncClient), (ude.Run, ude.AsyncRun)):
        assert public(blocking) == public(awaited)
        for name in public(blocking) - {"url", "optimize", "best"}:
            one, other = getattr(blocking, name), getattr(awaited, name)
            assert inspect.signature(one) == inspect.signature(other)
            assert inspect.iscoroutinefunction(other)


def test_the_command_starts_without_slow_imports_and_works_without_the_servers(url, name):
    script = f"""
import sys
for barred in ("numpy", "pydantic", "pandas", "ude_server"):
    sys.modules[barred] = None
import ude.cli
assert not {{"httpx", "asyncio", "rich.console"}} & set(sys.modules)
with ude.Client({url!r}) as client:
    run = client.create_run({name!r}, {{"x": (0, 1)}}, max_evaluations=3)
    print(run.optimize(lambda params: params["x"], progress=True).evaluations)
    try:
        run.dataframe()
    except ude.UdeError as error:
        print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "3\na DataFrame needs pandas: pip install pandas\n", done.stderr
