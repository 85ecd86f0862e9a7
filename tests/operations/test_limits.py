"""Each stated limit, met and passed, on a server whose memory and processor time are capped."""

import json
import sys

import psutil
import pytest

from tests.support.api import BOX, Api, results
from ude_server.problem import limits

MEMORY_BYTES = 1024 * 2**20
CPU_SECONDS = 60


def floats(count):
    return [
        {"name": f"{i:x>{20 if i else limits.NAME_LENGTH}}", "low": 0, "high": 1}
        for i in range(count)
    ]


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are set with Linux's prlimit")
def test_requests_at_and_past_every_limit_fit_in_bounded_memory_and_time(start_server):
    server = start_server(env={"OPENBLAS_NUM_THREADS": "1"})
    process = psutil.Process(server.process.pid)
    process.rlimit(psutil.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    seconds = int(sum(process.cpu_times()[:2])) + CPU_SECONDS
    process.rlimit(psutil.RLIMIT_CPU, (seconds, seconds))

    with Api(server.url) as api:
        names = [f"c{i}" for i in range(limits.CONSTRAINTS)]
        wide = api.create("w" * limits.NAME_LENGTH, floats(limits.PARAMETERS), constraints=names)
        asked = wide.ask(limits.NUMBERS // (limits.PARAMETERS + limits.CONSTRAINTS))
        wide.tell([{**each, "constraints": dict.fromkeys(names, 0)} for each in results(asked)])
        assert len(wide.get("/candidates", limit=limits.CANDIDATES)["candidates"]) == len(asked)

        choices = [f"{i:x>1000}" for i in range(limits.CHOICES)]
        integers = {"name": "n", "type": "int", "low": -limits.INTEGER, "high": limits.INTEGER}
        extreme = api.create("extreme", [{"name": "c", "choices": choices}, integers])
        assert len(extreme.ask(100, lease_seconds=limits.LEASE_SECONDS)) == 100

        run = api.create("plain")
        run.ask(600)
        info = {"log": "x" * (limits.INFO_BYTES - 10)}
        for start in (0, 200, 400):
            run.tell([{"id": i, "value": i, "info": info} for i in range(start, start + 200)])
        assert 0 < len(run.get("/candidates", limit=limits.CANDIDATES)["candidates"]) < 600

        many = range(limits.BODY_VALUES - 1000)
        unknown = {f"{i:x}": 0 for i in range(200_000)}
        bad_choices = [{"name": f"{i}", "choices": [None] * limits.CHOICES} for i in range(140)]
        new_run = {"name": "no", "parameters": BOX}
        for path, body, status in [
            (f"{run.path}/ask", unknown, 422),
            (f"{run.path}/tell", {"id": 0, "value": 0, "constraints": unknown}, 422),
            (f"{run.path}/tell", {"id": 0, "value": 0, "info": unknown}, 422),
            (f"{run.path}/tell", {"results": [None for _ in many]}, 422),
            (f"{run.path}/heartbeat", {"ids": [None for _ in many]}, 422),
            (f"{run.path}/candidates", {"candidates": [{"params": unknown}]}, 409),
            ("/v1/runs", {**new_run, "parameters": bad_choices}, 422),
            ("/v1/runs", {**new_run, "constraints": [None for _ in many]}, 422),
            ("/v1/runs", {**new_run, "parameters": [{"name": "c", "choices": [*choices, 1]}]}, 422),
        ]:
            content = json.dumps(body, separators=(",", ":"))
            assert api.post(path, content=content).status_code == status, content[:80]
        assert run.get()["counts"]["done"] == 600
