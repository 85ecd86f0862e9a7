import asyncio
import inspect
import logging
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from importlib import import_module

import pytest
from threadpoolctl import ThreadpoolController

import ude
from ude_server.optimizer.unbounded import UnboundedDE

BOX = {"x": (-5, 5)}
QUICK = {"algorithm": "ushade", "seed": 1}


def bowl(params):
    return (params["x"] - 1) ** 2


def values(run):
    return [each.value for each in run.candidates("done")]


def test_one_call_optimises_either_way_and_leaves_only_its_run(left_behind, temporary):
    low = ude.minimize(bowl, BOX, max_evaluations=8)
    high = ude.maximize(bowl, BOX, max_evaluations=8, **QUICK)
    assert not left_behind()
    assert (low.name, low.status().algorithm["name"], len(values(low))) == ("bowl", "auto", 8)
    assert low.best.value == bowl(low.best.params) == min(values(low))
    assert high.best.value == max(values(high))
    assert isinstance(low, ude.Run)
    assert not left_behind()
    del low, high
    assert list(temporary.iterdir()) == []


def test_the_returned_run_can_be_read_asked_told_and_continued(left_behind):
    run = ude.minimize(bowl, BOX, max_evaluations=3, **QUICK)
    run.resume(max_evaluations=7)
    [first], [second] = run.ask(), run.ask()
    run.tell(first, -1)
    assert run.optimize(bowl, max_evaluations=2).counts.pending == 1
    run.tell(second, -2)
    run.export("all.csv")
    assert (len(run.dataframe()), run.best.id, run.status().state) == (7, second.id, "finished")
    assert not left_behind()


def test_a_database_is_continued_to_the_same_results_as_one_call(scratch):
    ude.minimize(bowl, BOX, max_evaluations=5, database="study.db", seed=3)
    seen = []

    def counting(params):
        seen.append(params)
        return bowl(params)

    run = ude.minimize(counting, BOX, max_evaluations=9, database=scratch / "study.db", name="bowl")
    assert len(seen) == 4
    assert values(run) == values(ude.minimize(bowl, BOX, max_evaluations=9, seed=3))
    assert [path.name for path in scratch.glob("study*")] == ["study.db"]


@pytest.mark.parametrize(
    ("first", "again", "said", "remedy"),
    [
        ({"max_evaluations": 4}, {}, "pass max_evaluations=8", {"max_evaluations": 8}),
        ({"max_evaluations": 4}, {"max_evaluations": 2}, "has 4 evaluations already", None),
        ({"max_evaluations": 4, "target": 99}, {}, "pass target=None", {"target": None}),
    ],
)
def test_a_call_that_does_nothing_names_a_remedy_that_works(caplog, first, again, said, remedy):
    call = partial(ude.minimize, bowl, BOX, database="study.db", **QUICK, **first)
    before = call().status().evaluations
    assert not caplog.messages
    assert call(**again).status().evaluations == before
    [message] = caplog.messages
    assert message.startswith("nothing was evaluated")
    assert said in message
    assert not remedy or call(**remedy).status().evaluations > before


@pytest.mark.parametrize("halt", [ude.Run.stop, ude.Run.pause])
def test_calling_again_goes_on_with_a_run_that_was_stopped_or_paused(halt):
    call = partial(ude.minimize, bowl, BOX, database="study.db", max_evaluations=4, **QUICK)
    halt(call(callback=lambda run, candidate: True))
    assert len(values(call())) == 4


def test_a_lower_budget_is_kept_although_more_candidates_are_out():
    with ude.local("study.db") as client:
        run = client.create_run("bowl", BOX, **QUICK)
        run.release(run.ask(6))
    assert len(values(ude.minimize(bowl, BOX, database="study.db", max_evaluations=2))) == 2


def test_another_function_or_problem_never_shares_a_run_by_accident(caplog):
    def dome(params):
        return -bowl(params)

    options = {"database": "study.db", "max_evaluations": 2, **QUICK}
    assert ude.minimize(partial(bowl), BOX, **options).name == "bowl"
    assert max(values(ude.minimize(dome, BOX, **options))) < 0
    assert "name='bowl'" in caplog.text
    with pytest.raises(ude.Conflict, match=r"direction.*pass name="):
        ude.maximize(bowl, BOX, **options)


def test_named_outputs_limits_and_rules_are_taken_and_bare_objectives_follow_the_call():
    run = ude.maximize(
        lambda p: {"lift": p["a"], "range": p["b"], "mass": p["a"] + p["b"]},
        {"a": (0, 1), "b": (0, 1)},
        objectives=["lift", "range", {"name": "mass", "direction": "minimize"}],
        constraints={"mass": {"max": 1.5}},
        rules="a <= b",
        start={"a": 0.25, "b": 0.5},
        max_evaluations=5,
    )
    status, results = run.status(), run.candidates()
    assert [each["direction"][:3] for each in status.objectives] == ["max", "max", "min"]
    assert (results[0].outputs["mass"], results[0].margins) == (0.75, {"mass": 0.75})
    assert all(each.params["a"] <= each.params["b"] for each in results)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"n_trials": 9}, "no keyword `n_trials`; ours is `max_evaluations`"),
        ({"max_evaluations": 9, "n_jobs": 2}, "ours is `jobs`"),
        ({"max_evaluations": 9, "storage": "a.db"}, "ours is `database`"),
        ({"max_evaluation": 9}, "did you mean `max_evaluations`"),
        ({}, "say when to stop"),
        ({"max_evaluations": 9, "jobs": 0}, "jobs must be at least 1"),
        ({"callback": lambda candidate: None}, r"function of \(run, candidate\)"),
        ({"callback": [print]}, r"function of \(run, candidate\)"),
        ({"patience": 9, "objectives": {"lift": "maximize"}}, r"call ude\.maximize"),
    ],
)
def test_a_wrong_call_is_refused_before_anything_is_stored(scratch, options, said):
    with pytest.raises(ude.InvalidRequest, match=said):
        ude.minimize(bowl, BOX, database="study.db", **options)
    assert not list(scratch.glob("study*"))


@pytest.mark.parametrize(
    ("database", "said"),
    [("no/such.db", "folder does not exist"), (".", "it is a folder"), (5, "a file's path")],
)
def test_an_unusable_database_is_one_error(left_behind, database, said):
    with pytest.raises(ude.UdeError, match=said):
        ude.local(database)
    assert not left_behind()


@pytest.mark.parametrize("ending", [KeyboardInterrupt, ZeroDivisionError])
def test_an_exception_that_ends_the_call_carries_the_run(left_behind, ending):
    seen = []

    def failing(params):
        if len(seen) == 3:
            raise ending
        seen.append(bowl(params))
        return seen[-1]

    with pytest.raises((KeyboardInterrupt, ude.TooManyFailures)) as raised:
        ude.minimize(failing, BOX, max_evaluations=50, max_failures=2, **QUICK)
    assert not left_behind()
    assert values(raised.value.run) == seen
    assert repr(min(seen)) in raised.value.__notes__[0]


def test_it_works_in_a_running_event_loop_and_inside_another_call(left_behind):
    def outer(params):
        return ude.minimize(bowl, BOX, max_evaluations=2, **QUICK).best.value

    async def main():
        return ude.minimize(outer, BOX, max_evaluations=2, **QUICK)

    assert len(values(asyncio.run(main()))) == 2
    assert not left_behind()


def test_the_callers_settings_are_left_alone(caplog, monkeypatch):
    import_module("scipy.linalg")  # which has a BLAS of its own
    monkeypatch.setenv("UDE_URL", "not a url")
    monkeypatch.setenv("UDE_TOKEN", "for-another-server")
    caplog.set_level(logging.INFO)
    blas, threads, servers = ThreadpoolController().select(user_api="blas"), set(), set()

    def telling(*given, real=UnboundedDE.tell):
        servers.update(each["num_threads"] for each in blas.info())
        return real(*given)

    monkeypatch.setattr(UnboundedDE, "tell", telling)

    def watching(params):
        threads.update(each["num_threads"] for each in blas.info())
        return bowl(params)

    before = random.getstate()
    with ThreadPoolExecutor() as passing:  # a live thread's own limit would prevail over ours
        limit = passing.submit(blas.limit, limits=2).result()
    try:
        ude.minimize(watching, BOX, max_evaluations=3, **QUICK)
    finally:
        limit.restore_original_limits()
    assert (threads, servers, random.getstate()) == ({2}, {1}, before)
    assert not [each for each in caplog.records if each.name.startswith("uvicorn")]


def test_help_shows_the_keywords_and_every_one_of_a_problems():
    ours = inspect.signature(ude.maximize).parameters.keys()
    problem = inspect.signature(ude.Client.create_run).parameters.keys()
    assert problem - ours == {"self", "direction", "lease_seconds"}
    assert "run = ude.maximize(" in ude.maximize.__doc__


def test_without_the_server_extra_one_line_gives_a_command_for_this_python():
    script = "import sys, ude; sys.modules['uvicorn'] = None; ude.local()"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    line = done.stderr.splitlines()[-1]
    assert line.startswith("ude.UdeError: This needs ude's `server` extra (uvicorn is not")
    assert sys.executable in line
    assert '"ude[server]==' in line


def test_failures_are_tried_again_only_while_nothing_has_worked(tmp_path):
    def call(function, budget):
        where = {"database": tmp_path / "a.db", "name": "bowl", "start": {"x": 4}}
        return ude.minimize(function, BOX, max_evaluations=budget, **where, **QUICK)

    assert call(lambda params: None, 3).status().counts.failed == 3
    assert values(call(bowl, 1)) == [9]
    assert len(values(call(bowl, 3))) == 3
    call(lambda params: None, 4)
    counts = call(bowl, 5).status().counts
    assert (counts.done, counts.failed) == (4, 1)
