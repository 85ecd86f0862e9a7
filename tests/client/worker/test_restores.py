import itertools
import json
import threading

import pytest

import ude
from ude._worker.spool import PendingResult, Spool


def test_values_stay_with_their_points_when_a_restore_reuses_ids(start_server, cli, scratch):
    server, calls, restored = start_server(), [], threading.Event()
    numbers = itertools.count(1)

    def simulate(params):
        calls.append(x := params.pop("x"))
        if (number := next(numbers)) == 1:
            restored.wait(120)
        elif number == 2:
            server.kill()
            server.database = str(scratch / "backup.db")
            server.start()
        elif number == 3:  # with the id of the first, which is still running
            restored.set()
        return x

    with ude.Client(server.url) as client:
        run = client.create_run("r", {"x": (0, 1)}, algorithm="ushade", max_evaluations=6)
        assert cli("backup", "backup.db", "--database", server.database).status == 0
        run.add_points([{"x": 0.25}, {"x": 0.75}])  # the restore loses these
        run.optimize(simulate, jobs=2)
        stored = {each.params["x"]: each.value for each in run.candidates("done")}
    assert stored == {x: x for x in calls}
    assert {0.25, 0.75} < stored.keys()


@pytest.mark.parametrize("id_", [0, 99])
def test_a_spooled_value_goes_to_its_true_point(new_run, cli, name, scratch, id_):
    run = new_run({"x": (0, 1)})
    run.ask()
    point = {"check": "k000000000000", "params": {"x": 0.5}}
    Spool(run.id).keep(PendingResult({"id": id_, "value": 7.0}, point))
    assert list(scratch.glob(f"spool/{run.id}/*")) == []  # where release 0.1.0 looks
    assert cli("tell", name, "--undelivered").status == 0
    assert [(each.params, each.value) for each in run.candidates("done")] == [({"x": 0.5}, 7)]
    assert list(scratch.glob("spool/*/*")) == []


def test_a_file_of_the_first_release_is_delivered(new_run, scratch, spooled):
    run = new_run()
    run.ask()
    (folder := scratch / "spool" / run.id).mkdir(parents=True)
    (folder / "0-abc.json").write_text(json.dumps({"id": 0, "value": 3.0}))
    assert run.optimize(len, max_evaluations=0).best.value == 3
    assert spooled() == []
