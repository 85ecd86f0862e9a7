import re
from pathlib import Path

import pytest

from tests.support.noise import measured
from ude._text import with_error
from ude._worker.progress import summarize


def test_create_is_repeatable_and_says_how_to_take_a_new_budget(cli, name):
    file = Path(f"{name}.toml")
    file.write_text("parameters.x = [0, 1]\nstop.max_evaluations = 1e3")
    assert cli("create", file).out.startswith(f"Created {name}")
    again = cli("create", file)
    assert (again.status, again.err, "exists already" in again.out) == (0, "", True)
    file.write_text("parameters.x = [0, 1]\nstop.max_evaluations = 2000")
    assert f"ude resume {name} --max-evaluations 2000" in cli("create", file).err
    file.write_text("parameters.x = [0, 2]")
    assert "high" in cli("create", file).error
    assert cli("create", file, "--name", f"{name}-2", "--json").json["name"] == f"{name}-2"


def test_create_names_the_file_and_a_misspelt_field(cli):
    Path("wing.toml").write_text("parameters.x = {low = 0, hihg = 1}")
    line = cli("create", "wing.toml").error
    assert "wing.toml" in line
    assert "hihg" in line


def test_every_view_agrees_on_the_best_and_on_feasibility(cli, new_run, name):
    run = new_run(constraints=["stress"])
    assert "no result yet" in cli("best", name).error
    first, second = run.ask(2)
    run.tell(first, 1.0, constraints=[2])
    assert "infeasible" in cli("runs", name).out
    for view in ("status", "best"):
        assert "nothing feasible yet" in cli(view, name).out
    run.tell(second, 0.1 + 0.2, constraints=[0])
    for view in ("status", "best"):
        assert "0.30000000000000004 (candidate 1)" in cli(view, name).out
    assert repr(second.params["x"]) in cli("best", name).out
    best = cli("best", name, "--json").json
    assert best == cli("status", name, "--json").json["best"]
    assert best == cli("runs", name, "--json").json[0]["best"]
    assert best["params"] == second.params


def test_users_text_is_never_markup_or_an_escape(cli, client, name):
    name = f"[bold]:smile:{name}"
    run = client.create_run(name, {"[/red]": (0, 1)})
    done, failed = run.ask(2)
    run.tell(done, 1.0)
    run.tell(failed, error="\x1b]0;title\x07[/blink]\rover\x9b2J\u202e")
    shown = "".join(cli(view, name).out for view in ("runs", "status", "best", "pause"))
    assert shown.count(name) == 3
    assert "[/red]" in shown
    assert "\\x1b]0;title\\x07[/blink]\\rover\\x9b2J\\u202e" in shown
    assert shown.replace("\n", "").isprintable()


def test_a_run_is_paused_stopped_and_reopened(cli, new_run, name):
    run = new_run(max_evaluations=1, patience=50)
    assert cli("pause", name, "--json").json["state"] == "paused"
    assert "is running" in cli("resume", name).out
    run.tell(run.ask()[0], 1.0)
    assert "--max-evaluations" in cli("resume", name).error
    options = ["--max-evaluations", "1e3", "--target", "-5", "--max-seconds", "2h"]
    reopened = cli("resume", name, *options, "--patience", "none", "--json").json
    assert reopened["state"] == "running"
    assert reopened["stop"] == {
        "max_evaluations": 1000,
        "target": -5,
        "max_seconds": 7200,
        "patience": None,
        "max_consecutive_failures": 50,
    }
    assert "it was stopped" in cli("stop", name).out


def test_delete_needs_a_yes(cli, new_run, name, client):
    new_run()
    assert "--yes" in cli("delete", name).error
    assert len(client.runs(name)) == 1
    assert cli("delete", name, "--yes").status == 0
    assert client.runs(name) == []


def test_every_view_of_a_noisy_run_leads_with_the_recommendation(cli, new_run, name):
    run = new_run({"x": (-2, 2)}, noisy=True)
    lucky, *rest = [(each["params"], each["value"]) for each in measured()]
    run.add_results([lucky])
    early = cli("best", name)
    assert (early.out.startswith("best 0.6 (candidate 0)"), "flatter" in early.err) == (True, True)
    assert cli("best", name, "--json").json["recommended"] is None
    run.add_results(rest)

    status = run.status()
    point = status.recommended
    value = with_error(point.estimate, point.standard_error)
    first, second, last = cli("best", name).out.splitlines()
    assert first.startswith(f"recommended {value} (candidate {point.id};")
    assert second.split() == ["x", repr(point.params["x"])]
    assert last.startswith("best 0.6 (candidate 0)")  # as scripts have always found it
    assert re.search(rf"recommended +{re.escape(value)}.*\nbest +0.6 ", cli("status", name).out)
    assert summarize(status).endswith(f"recommended {value}")  # the progress line
    assert float(cli("runs", name).out.split()[-1]) == pytest.approx(point.estimate)
    assert cli("best", name, "--json").json == {**vars(status.best), "recommended": vars(point)}
    run.stop()
    *_, recommended, best = cli("work", name, "--", "echo", "{x}").out.splitlines()
    assert recommended.startswith(f"Recommended: {value} (candidate {point.id};")
    assert best.startswith("Best: 0.6 (candidate 0)")
    assert re.search("Recommended now: .* Best now: ", cli("withdraw", name, 0).out)


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (12.34567, 0.02149, "12.346 +/- 0.021"),
        (-123456.7, 1349, "-123500 +/- 1300"),
        (1.2346e-9, 2.5e-11, "1.235e-09 +/- 2.5e-11"),
        (0.004, 3, "0.004 +/- 3"),
        (0, 0.5, "0 +/- 0.5"),
        (0.1 + 0.2, 0, "0.30000000000000004 +/- 0"),
    ],
)
def test_an_estimate_has_the_digits_that_its_error_warrants(value, error, text):
    assert with_error(value, error) == text
