import json
import subprocess
from pathlib import Path

import pytest

from tests.support.api import BOX, Api
from tests.support.servers import clean_environment
from tests.support.tools import find_program

WORKER = Path(__file__).parents[2] / "examples/curl/worker.sh"


def test_the_curl_worker_goes_on_when_its_id_has_passed_to_another_point(url, name, tmp_path):
    find_program("curl")
    find_program("jq")
    again = {"name": name, "parameters": BOX, "stop": {"max_evaluations": 2}}
    known = {"candidates": [{"params": {"x": 0, "y": 0}, "value": 170}]}
    during_the_first_evaluation = f"""simulate() {{
        if mkdir once 2>/dev/null; then
            curl --silent --request DELETE "$url/v1/runs/{name}"
            post runs '{json.dumps(again)}' >/dev/null
            post runs/{name}/candidates '{json.dumps(known)}' >/dev/null
        fi"""
    script = WORKER.read_text().replace("himmelblau", name)
    script = script.replace("simulate() {", during_the_first_evaluation)
    options = {"cwd": tmp_path, "env": clean_environment(UDE_URL=url, no_proxy="*"), "text": True}
    done = subprocess.run(["bash", "-c", script], capture_output=True, **options)

    assert (done.returncode, done.stderr.count('"outcome":"mismatch"')) == (0, 1), done.stderr
    with Api(url) as api:
        stored = api.call("GET", f"/v1/runs/{name}/candidates")["candidates"]
    assert len(stored) == 3
    for each in stored:
        x, y = each["params"].values()
        assert each["value"] == pytest.approx((x * x + y - 11) ** 2 + (x + y * y - 7) ** 2)
