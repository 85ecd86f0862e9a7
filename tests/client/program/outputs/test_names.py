"""Outputs by name, from one file or from several."""

import json
import os
import time
from pathlib import Path

import pytest

from tests.client.program.reading import Reading, numbers
from ude import InvalidRequest
from ude._program.outputs.numbers import Unreadable
from ude._program.outputs.sources import Request


def tube(patterns=(), **more):
    return Reading(["stress"], patterns, objectives=["mass"], **more)


def write(**files):
    for name, text in files.items():
        Path(name).write_text(text + "\n")
    return [Request(name) for name in files]


@pytest.mark.parametrize(
    "text",
    [
        "mass=4.1 stress=2e8 cost=12 mesh=fine",
        "cost: 12\nSTRESS: 2e8\nMass: 4.1\nmesh: fine",
        "value=4.1 stress=2e8 cost=12 mesh=fine",
        "mesh,cost,stress,mass\nfine,12,2e8,4.1",
        '{"mass": 4.1, "stress": 2e8, "cost": 12, "mesh": "fine"}',
        '[{"mass": 4.1, "stress": 2e8, "cost": 12, "mesh": "fine"}]',
        '{"outputs": {"mass": 4.1, "stress": 2e8, "cost": 12}, "info": {"mesh": "fine"}}',
    ],
)
def test_named_numbers_are_outputs_and_the_rest_is_info(text):
    result = tube().whole(text)
    assert numbers(result, "mass") == {"mass": 4.1, "stress": 2e8, "cost": 12}
    assert result.info == {"mesh": "fine"}


@pytest.mark.parametrize("text", ["1 2 3", "stress=3 range=2 mass=1", "[1, 2, 3]"])
def test_several_objectives_and_one_with_a_limit(text):
    result = Reading(["mass", "stress"], objectives=["mass", "range"]).last_line(text)
    assert numbers(result, "mass") == {"mass": 1, "range": 2, "stress": 3}


def test_nested_json_goes_by_its_paths():
    text = json.dumps({"beam": {"mass": 4.1, "cost": 12}, "peaks": [2e8, 1e8], "seed": 2**60 + 1})
    result = tube(renamed={"mass": "beam.mass", "stress": "peaks.0"}).whole(text)
    assert numbers(result, "mass") == {"mass": 4.1, "stress": 2e8, "beam.cost": 12}
    assert result.info == {"peaks": [2e8, 1e8], "seed": 2**60 + 1}
    with pytest.raises(Unreadable, match=r"--output 'mass=beam\.mass'"):
        tube().whole(text)


def test_letter_case_counts_where_it_tells_two_outputs_apart():
    wing = Reading(["Cl"], objectives=["CL"])
    assert numbers(wing.last_line("Cl=2 CL=1"), "CL") == {"CL": 1, "Cl": 2}
    with pytest.raises(Unreadable, match="nothing is labelled 'Cl'"):
        wing.last_line("CL=1")
    with pytest.raises(Unreadable, match=r"MASS is 1\.0 and Mass is 2\.0; choose one"):
        tube().last_line("MASS=1 Mass=2 stress=3")


def test_the_label_value_never_stands_in_for_an_objective_that_has_its_own():
    seen = tube()
    assert seen.last_line("value=9 mass=1 stress=2").outputs == {"value": 9}
    for reading in (seen, tube(known=["value"])):
        with pytest.raises(Unreadable, match="nothing is labelled 'mass'"):
            reading.last_line("value=9 stress=2")
    with pytest.raises(Unreadable, match="nothing matches"):
        tube(["drag =", r"m = (?P<mass>\S+)", r"s = (?P<stress>\S+)"]).search("drag = 9\ns = 2\n")


def test_a_missing_output_fails_and_the_other_numbers_are_kept_as_info():
    with pytest.raises(Unreadable, match="nothing is labelled 'stress'") as raised:
        tube().last_line("mass=1 cost=2")
    assert raised.value.info == {"mass": 1, "cost": 2}


def test_an_earlier_number_never_stands_in_for_an_output_that_the_run_does_not_use():
    patterns = ["mass =", r"stress = (?P<stress>\S+)", r"cost = (?P<cost>[\d.]+)"]
    assert tube(patterns).search("cost = 3\nmass = 1\nstress = 2\ncost = nan\n").outputs is None
    assert tube().whole("cost = 3\nmass = 1\nstress = 2\ncost =").outputs is None


def test_numbers_beyond_the_servers_limit_become_info():
    result = tube().whole(json.dumps({"mass": 1, "stress": 2} | {f"p{i}": i for i in range(2000)}))
    assert (len(numbers(result, "mass")), list(result.info)) == (2000, ["p1998", "p1999"])


def test_a_label_in_several_files_is_chosen_by_its_file():
    files = write(wing="Cd=1 steps=5", flap="Cd=2 steps=6", stress="3")
    with pytest.raises(Unreadable, match=r"wing:Cd is 1\.0 and flap:Cd is 2\.0"):
        tube(renamed={"mass": "Cd"}).files(*files)
    result = tube(renamed={"mass": "flap:Cd", "wing": "wing:Cd"}).files(*files)
    steps = {"wing:steps": 5, "flap:steps": 6}
    assert numbers(result, "mass") == {"mass": 2, "stress": 3, "wing": 1, **steps}
    write(flap="steps=6")
    with pytest.raises(Unreadable, match="nothing is labelled 'Cd' in flap"):
        tube(renamed={"mass": "flap:Cd"}).files(*files)


def test_every_file_must_be_there_unless_one_reports_a_failure():
    files = [*write(a="mass=1 stress=2"), Request("b")]
    with pytest.raises(Unreadable, match="the command left no b"):
        tube().files(*files)
    write(a='{"error": "no licence", "retry": true}')
    failed = tube().files(*files)
    assert (failed.error, failed.retry) == ("no licence", True)


def test_a_file_from_before_the_evaluation_is_refused():
    files = write(a="mass=1 stress=2")
    os.utime("a", (0, time.time() - 3600))
    with pytest.raises(Unreadable, match=r"a: it was last written 3,6.. s before"):
        tube().files(*files, began=time.time())


def test_of_a_restarted_solvers_directories_the_last_is_read():
    def table(path, mass):
        (path := Path("postProcessing", path)).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"# Time mass stress\n1 {mass} 2\n")

    def read(pattern):
        return tube().files(Request(f"postProcessing/{pattern}", is_history=True)).value

    for start in (0, 1000, 500):
        table(f"f/{start}/force.dat", start)
    assert read("f/*/force.dat") == 1000
    table("g/0/force.dat", 7)
    with pytest.raises(Unreadable, match="matches several files"):
        read("*/0/force.dat")
    table("f/1000/force_1000.dat", 8)
    with pytest.raises(Unreadable, match=r"ran again, and wrote force_1000\.dat"):
        read("f/*/force.dat")


@pytest.mark.parametrize(
    ("renamed", "cause"),
    [({"m": "mass"}, "as in mass=m"), ({"Mass": "m"}, "spells it 'mass'"), ({"mass": ""}, "LABEL")],
)
def test_a_miswritten_output_option_is_refused_at_the_start(renamed, cause):
    with pytest.raises(InvalidRequest, match=cause):
        tube(renamed=renamed)


def test_the_last_lines_of_a_log_may_give_one_output_each():
    result = tube().last_line("Solving\nmass = 4.1\nStress: 2e8\r\ncost = 12\n")
    assert numbers(result, "mass") == {"mass": 4.1, "stress": 2e8, "cost": 12}


@pytest.mark.parametrize(
    "text",
    [
        "stress = 1\nmass = 4.1\nstress = 2\n",  # the second iteration broke off
        "Mass: 5 at step 1\nmass = 4.1\nstress = 2\n",
        "mass = 4.1\nnot converged\nstress = 2\n",
    ],
)
def test_lines_that_may_not_belong_together_are_not_joined(text):
    with pytest.raises(Unreadable, match="nothing is labelled 'mass'"):
        tube().last_line(text)


def test_a_status_among_those_lines_is_heeded():
    assert tube().last_line("converged = false\nmass = 4.1\nstress = 2\n").error
