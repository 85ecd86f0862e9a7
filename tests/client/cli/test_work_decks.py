"""`ude work`: parameters reach the solver as they are meant, and failed solves give no result."""

from pathlib import Path

import pytest

import ude


def test_the_environment_keeps_the_digits_that_a_deck_has_no_room_for(cli, new_run, name):
    run = new_run({"x": ude.Choice([-1.2345678901234567e-05, 1.0])}, max_evaluations=2)
    Path("deck").write_text("x{x}")
    solver = 'echo value=$UDE_PARAM_x deck=$(cat deck) argument=x"$0"'
    cli("work", name, "--template", "deck", "--", "sh", "-c", solver, "{x}")
    best = run.candidate(run.status().best.id)
    assert best.value == -1.2345678901234567e-05
    assert best.info == {"deck": "x-1.23456789012346e-5", "argument": "x-0.000012345678901234568"}


@pytest.mark.parametrize(
    ("deck", "cause"),
    [
        ("{x:4.2f} {y}", "needs 5 characters, and the format has 4"),
        ("{x} {y:.3f}", "every value of y as 0.000"),
        ("{x} {y:.8s}", "cut the end off y"),
        ("{x}\n{y=1.5}", "y would never reach the solver: deck, line 2: {y=1.5}"),
        ("\n\n{x=1.5}", "deck, line 3: {x=1.5}"),
    ],
)
def test_a_deck_that_is_surely_wrong_costs_no_budget(cli, new_run, name, deck, cause):
    run = new_run({"x": (-5, 5), "y": (1e-5, 3e-5)}, max_evaluations=1)
    Path("deck").write_text(deck)
    refused = cli("work", name, "--template", "deck", "--", "echo", "1")
    assert (refused.status, run.status().evaluations) == (1, 0)
    assert cause in refused.err


@pytest.mark.parametrize(
    ("deck", "more", "warning"),
    [
        ("{x} {y}\n{2*x}", [], "deck.inp, line 2: {2*x} is not filled in"),
        ("{x} {y}\ntitle {y:.3f}", [], "every value of y"),
        ("{x} {y:.16e}", [], "reads only 20 characters"),
        ("{x} {y}", ["{ude.start}/deck.inp"], "reads the template itself"),
        ("{x}", ["{Y}"], "{Y} in the command"),
        ("{x}", [], "notes holds a placeholder"),
    ],
)
def test_a_doubtful_deck_runs_with_a_warning(cli, new_run, name, deck, more, warning):
    run = new_run({"x": (-5, 5), "y": (1e-5, 3e-5)}, max_evaluations=1)
    Path("deck.inp").write_text(deck)
    Path("notes").write_text("{y}")
    inputs = ["--template", "deck.inp", "--copy", "notes"]
    assert warning in cli("work", name, *inputs, "--", "sh", "-c", "echo 1", *more).err
    assert run.status().counts.done == 1


def test_a_stray_word_before_the_dashes_is_not_run(cli, new_run, name):
    run = new_run(max_evaluations=1)
    Path("a").touch()
    refused = cli("work", name, "--copy", "a", "echo", "--", "99")
    assert (refused.status, run.status().evaluations) == (2, 0)
    assert "'echo' stands before --" in refused.error
    assert cli("work", name, "echo", "1").status == 0


@pytest.mark.parametrize(
    ("ending", "error"),
    [
        ("echo End", None),
        ("true", "the output lacks the required text 'End'"),
        ("echo End; echo FATAL: x >&2", "the output holds the forbidden text 'FATAL': FATAL: x"),
    ],
)
def test_texts_can_be_required_and_forbidden(cli, new_run, name, ending, error):
    run = new_run(max_evaluations=1)
    options = ["--pattern", "drag =", "--require", "End", "--forbid", "FATAL"]
    cli("work", name, *options, "--", "sh", "-c", f"echo drag = 1; {ending}")
    stored = run.candidate(0)
    assert (stored.error and stored.error.split("\n")[0]) == error
    assert stored.value == (None if error else 1)
