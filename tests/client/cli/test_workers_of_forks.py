"""Workers and files that were made for a run, and are used on its fork."""

import io

import pytest

import ude
from ude._program.dakota import Dakota
from ude._program.outputs.names import Names
from ude._program.outputs.numbers import Unreadable
from ude._results import Declared

OUTPUTS = {"mass": 4, "stress": 230, "sag": 2}
LIMITS = {"stress": {"max": 250}, "sag": {"max": 3}}


@pytest.fixture
def beam(new_run):
    run = new_run({"x": (0, 1)}, objectives="mass", constraints=LIMITS)
    run.add_results([({"x": 0.5}, OUTPUTS)])
    return run


@pytest.fixture
def turned(beam, name):
    """Its outputs are stress, sag and mass."""
    limits = {"stress": None, "mass": {"max": 5}}
    return beam.fork(f"{name}-2", objectives="stress", constraints=limits)


def work(cli, run, *arguments):
    cli("work", run.name, "--max-evaluations", 1, *arguments)
    return run.candidates()[-1]


def test_bare_numbers_are_not_given_to_other_outputs(turned, cli):
    refused = work(cli, turned, "--", "echo", "4 230 2")
    assert refused.state == "failed"
    assert "4 230 2 have no labels" in refused.error
    places = [f"--output={name}=column{at}" for at, name in enumerate(OUTPUTS, 1)]
    assert work(cli, turned, *places, "--", "echo", "4 230 2").outputs == OUTPUTS


def test_nor_is_a_list_of_constraints_in_json(beam, name, cli, scratch):
    swapped = beam.fork(
        f"{name}-2", constraints=[{"name": n, **LIMITS[n]} for n in ("sag", "stress")]
    )
    (scratch / "said").write_text('{"value": 4, "constraints": [230, 2]}')
    assert "need names" in work(cli, swapped, "--", "cat", scratch / "said").error


def test_bare_numbers_do_while_each_keeps_its_place(beam, name, cli):
    tighter = beam.fork(f"{name}-2", constraints={"stress": {"max": 200}})
    assert work(cli, tighter, "--", "echo", "4 230 2").outputs == OUTPUTS


def test_a_pattern_with_no_name_is_not_taken_for_the_new_objective(beam, name, cli):
    sag = beam.fork(f"{name}-2", objectives="sag", constraints=[])
    refused = cli(
        "work", sag.name, "--max-evaluations", 1, "--pattern", "m =", "--", "echo", "m = 4"
    )
    assert "no --pattern finds 'sag'" in refused.error


def test_a_dakota_driver_has_to_label_what_has_moved(turned):
    dakota = Dakota([], Names(Declared.of(turned.status())), comma=False)
    with pytest.raises(Unreadable, match="needs its label"):
        dakota.result("4\n230\n2\n")
    assert dakota.result("4 mass\n230 stress\n2 sag\n").value == 230


def test_a_sequence_is_not_given_to_other_outputs_even_two_forks_later(beam, name):
    both = beam.fork(f"{name}-2", objectives=["stress", "mass"], constraints=[])
    with pytest.raises(ude.ResultsRefused, match="objectives by name"):
        both.tell(both.ask()[0], (4, 230))
    free = beam.fork(f"{name}-3", constraints=[])
    swapped = free.fork(f"{name}-4", constraints=dict(reversed(LIMITS.items())))
    assert swapped.status().forked_from["moved"] == ["sag", "stress"]
    with pytest.raises(ude.ResultsRefused, match="constraints by name"):
        swapped.tell(swapped.ask()[0], 4, constraints=[230, 2])


def test_a_limit_that_an_earlier_fork_dropped_may_still_be_reported(beam, name):
    looser = beam.fork(f"{name}-2", constraints={"stress": None}).fork(f"{name}-3")
    looser.optimize(lambda _: ude.Result(4, {"stress": 230, "sag": 2}), max_evaluations=1)
    assert [each.outputs for each in looser.candidates("done")] == [OUTPUTS] * 2
    with pytest.raises(ude.ResultsRefused, match="no constraint 'stres'"):
        looser.tell(looser.ask()[0], 4, constraints={"stres": 230, "sag": 2})


def test_a_column_of_old_values_is_not_taken_for_the_new_objective(beam, name):
    sag = beam.fork(f"{name}-2", objectives="sag", constraints=[])
    with pytest.raises(ude.InvalidRequest, match="'sag'"):
        sag.import_file(io.BytesIO(b"x,value\n0.25,1\n"))
    assert sag.import_file(io.BytesIO(b"x,value\n0.25,1\n"), value="value").added == 1


def test_the_command_keeps_the_order_of_the_old_objectives(new_run, name, cli):
    new_run(algorithm="auto", objectives={"range": "maximize", "cost": "minimize"})
    made = cli("fork", name, f"{name}-2", "--maximize", "range", "--minimize", "cost", "--json")
    assert [each["name"] for each in made.json["run"]["objectives"]] == ["range", "cost"]


def test_an_output_with_an_equals_sign_can_be_told_picked_and_limited(new_run, name, cli):
    new_run({"x": (0, 1)}, objectives="mass")
    cli("add", name, "x=0.5", "--output", "mass=4", "--output", "T at z=0=310")
    assert cli("best", name, "--max", "T at z=0=320", "--json").json["outputs"]["T at z=0"] == 310
    made = cli("fork", name, f"{name}-2", "--max", "T at z=0=300", "--json").json
    assert made["run"]["best"]["margins"] == {"T at z=0": -10}
