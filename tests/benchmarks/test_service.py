import uvloop

from benchmarks.service import fleet, report
from tests.support.api import Api


def test_a_small_fleet_is_measured_and_a_lease_that_runs_out_is_counted(
    shared_servers, monkeypatch, name
):
    server = shared_servers("sqlite")
    monkeypatch.setattr(fleet, "NAME", name)
    with Api(server.url) as api:
        api.create(name).ask(lease_seconds=0.05)
    plan = fleet.Plan(workers=4, within=0.1, evaluation=0.5, spread=0.1, skipped=0.2)
    monkeypatch.setattr(
        fleet.Plan, "phases", lambda _: {"start": 0.1, "heartbeats": 0.2, "results": 1}
    )
    figures = uvloop.run(fleet._observe(server, plan))
    assert figures["errors"] == 0
    assert figures["lost leases"] >= 1
    assert "| Errors | 0 |" in report.write_up({"fleet sqlite 4": figures})
