"""A restored database hands out ids again, while workers still evaluate their old points."""

import subprocess
import sys

import pytest

import ude
from tests.support.api import Api
from tests.support.servers import clean_environment


@pytest.fixture
def back_up(request, database_url, tmp_path):
    """Copies the database as the manual says to, and gives the address of the restored copy."""

    def copy():
        if database_url.startswith("postgres"):
            return request.getfixturevalue("postgres").dump_and_restore(database_url)
        target = str(tmp_path / "copy.db")
        command = [sys.executable, "-m", "ude", "backup", target, "--database", database_url]
        subprocess.run(command, env=clean_environment(), check=True)
        return target

    return copy


def test_after_a_restore_no_result_lands_on_another_point(
    start_server, database_url, back_up, name
):
    server = start_server(database_url)
    with ude.Client(server.url) as client:
        run = client.create_run(name, {"x": (-5, 5)}, algorithm="ushade")
        [kept] = run.ask()
        restored = back_up()
        run.add_points([{"x": 1}, {"x": 2}, {"x": 3}])
        moved, same, forgotten = run.ask(3)
        server.stop()
        server.database = restored
        server.start()

        run.add_points([{"x": 4}, {"x": 2}])
        newcomer, again = run.ask(2)
        assert (newcomer.id, again.id) == (moved.id, same.id)
        with pytest.raises(ude.ResultsRefused, match=r"other params.*restore.*ude add") as refusal:
            run.tell_many([(moved, -100.0), (kept, 30.0), (same, 4.0), (forgotten, -100.0)])
        outcomes = [each.outcome for each in refusal.value.batch.receipts]
        assert outcomes == ["mismatch", "recorded", "recorded", "unknown"]
        run.tell(newcomer, 16.0)
        assert [each.value for each in run.candidates()] == [30, 16, 4]

        run.add_results([(moved.params, 1.0)])
        assert run.status().best.params == {"x": 1}
    with Api(server.url) as api:
        assert 'ude_results_total{outcome="mismatch"} 1.0' in api.get("/metrics").text
