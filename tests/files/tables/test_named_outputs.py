"""Outputs by name, in their own units, whether or not the run uses them."""

import io
import json

import optuna
import pytest
from openpyxl import load_workbook

from tests.files.reading import floats, read, refusal, workbook
from tests.files.tables.test_status import FORMATS
from ude_server.files import spelling

STRESS = {"name": "stress", "max": 2.5e8}
TUBE = floats("x", objectives=[{"name": "mass"}], constraints=[STRESS])
TRADE = floats("x", objectives=[{"name": "mass"}, {"name": "range", "direction": "maximize"}])


@pytest.mark.parametrize("write", FORMATS)
def test_every_number_is_kept_under_its_name(write):
    rows = [["Run no", "x", "Stress", "cost", "Mass", "who"], [1, 3, 2.3e8, 12, 4.1, "Kim"]]
    found = read(write([*rows, [2, 4, 2.6e8, None, 3.9, "Lee"]]), TUBE)
    assert found.results == [(3, 4.1, 2.3e8), (4, 3.9, 2.6e8)]
    assert found.others == [{"cost": 12}, None]
    assert found.report["notes"] == [
        "Read as further outputs: 'cost'.",
        "Ignored the columns 'Run no', 'who'.",
    ]


def test_one_objective_may_be_under_value_but_its_own_name_goes_first():
    assert read("x,value,stress\n1,2,3", TUBE).results == [(1, 2, 3)]
    found = read("x,value,mass,stress\n1,2,7,3", TUBE)
    assert (found.results, found.others) == ([(1, 7, 3)], [{"value": 2}])
    assert "the objective 'mass'" in refusal("x,value,range\n1,2,3", TRADE)


def test_a_row_needs_every_objective():
    found = read("x,mass,range\n1,2,3\n4,5,\n6,nan,7\n8,9,far", TRADE)
    assert (found.results, found.report["skipped"]) == ([(1, 2, 3)], 2)
    assert found.problems == {5: "'range': 'far' is not a number"}


def test_outputs_in_json_are_read_and_must_agree_with_the_value():
    line = {"params": {"x": 1}, "outputs": {"stress": 3, "mass": 2, "cost": None}}
    found = read(json.dumps(line), TUBE)
    assert (found.results, found.others) == ([(1, 2, 3)], [{"cost": None}])
    edited = {"params": {"x": 1}, "value": 5, "outputs": {"value": 2}}
    assert "gives 'value' as 5, and in `outputs` as 2" in refusal(json.dumps(edited))


def test_another_runs_objective_is_not_taken_for_this_ones():
    line = dict.fromkeys(spelling.TRAILING) | {"params": {"x": 1}, "value": 9}
    line["outputs"] = {"cost": 9, "stress": 3}
    assert "the objective 'mass'" in refusal(json.dumps(line), TUBE)


def test_constraints_that_were_met_at_zero_are_not_taken_for_another_limit():
    header = ",".join([*spelling.LEADING, "x", "value", "constraint.stress", *spelling.TRAILING])
    export = f"{header}\n0,done,1,2,0.4,false{',' * 13}\n"
    listed = 'number,value,params_x,system_attrs_constraints\n0,2,1,"(0.4,)"'
    for content in export, listed:
        assert "met at zero or less" in refusal(content, TUBE)
    insisted = read(export, TUBE, column=["stress=constraint.stress"])
    assert "but it meets this run's limits" in insisted.report["notes"][0]


def test_a_limit_that_no_row_meets_gets_a_note():
    content = "x,value,stress\n1,2,180\n2,3,240\n3,4,260"
    (note,) = read(content, floats("x", constraints=["stress"])).report["notes"]
    assert note.startswith("No row meets the limit on 'stress' (max = 0)")
    assert read(content, TUBE).report["notes"] == []


def test_optunas_named_objectives_and_attributes_are_outputs():
    def objective(trial):
        x = trial.suggest_float("x", 0, 1)
        trial.suggest_int("unused", 0, 9)
        trial.set_user_attr("cost", 3 * x)
        return x, 1 - x

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.RandomSampler(1)
    study = optuna.create_study(directions=["minimize", "maximize"], sampler=sampler)
    study.optimize(objective, n_trials=3)
    suggested = "`column=mass=values_0&column=range=values_1`"
    assert refusal(study.trials_dataframe().to_csv(), TRADE).endswith(suggested)
    with pytest.warns(optuna.exceptions.ExperimentalWarning):
        study.set_metric_names(["mass", "range"])
    found = read(study.trials_dataframe().to_csv(), TRADE)
    xs = [trial.params["x"] for trial in study.trials]
    assert found.results == [(x, x, 1 - x) for x in xs]
    assert found.others == [{"cost": 3 * x} for x in xs]


def test_a_further_column_never_costs_a_row_and_keeps_no_doubtful_number():
    found = read("x;value;cost;cost 2;cost 2\n1;2;1,234;1;1\n3;4;high;1;1\n5;6;7;1;1")
    assert (len(found.results), found.others) == (3, [None, None, {"cost": 7}])
    assert "'1,234' under 'cost' in line 2" in found.report["notes"][-1]


def test_a_status_is_not_an_output_but_a_measured_error_is():
    found = read("x,value,converged,exit_code,error\n1,2,1,0,0.02\n3,4,0,0,0.5")
    assert found.others == [{"error": 0.02}]


@pytest.mark.parametrize("second", ["x,value,time", "x,value,cost\n[m],[kg],[k$]"])
def test_further_outputs_end_where_their_column_changes(second):
    found = read(f"x,value,cost\n[m],[kg],[$]\n1,2,3\n{second}\n4,5,6")
    assert (found.results, found.others) == ([(1, 2), (4, 5)], [{"cost": 3}, None])


def test_a_formula_that_was_never_calculated_gives_no_further_output():
    book = load_workbook(io.BytesIO(workbook(A=[["x", "value", "cost"], [1, 5, "=A2*3"]])))
    book.save(file := io.BytesIO())
    found = read(file.getvalue())
    assert (found.results, found.others) == ([(1, 5)], [None])
