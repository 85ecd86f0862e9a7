import optuna
import pytest

from tests.files.reading import floats, read, refusal
from ude_server.files import spelling


def test_names_match_loosely_unless_an_exact_one_is_there():
    assert read("Wing Span,VALUE\n1,2", floats("wing_span")).results == [(1, 2)]
    assert read("A,a,value\n1,2,3", floats("a", "A")).results == [(2, 1, 3)]
    assert read("X,x,value\n1,2,3").results == [(2, 3)]


def test_a_parameter_keeps_a_name_that_has_another_meaning():
    assert read("state,info,T,value\n1,2,3,4", floats("state", "info", "T")).results == [
        (1, 2, 3, 4)
    ]
    assert read("value,mass\n1,2", floats("value"), value="Mass").results == [(1, 2)]
    both = floats("g", constraints=["g"])
    assert read("constraint.g,g,value\n1,2,3", both).results == [(2, 3, 1)]
    assert "column=output.g=COLUMN" in refusal("g,value\n1,2", both)


def test_an_exports_own_column_is_never_taken_for_a_parameter():
    header = ",".join([*spelling.LEADING, "x", "value", *spelling.TRAILING])
    assert "no column for the parameter 'T'" in refusal(header, floats("x", "T"))


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Title\nspan;value", "Line 2, as the header, has no column for the parameter 'x'"),
        ("x,mass", "no column for the value. It has 'x', 'mass'. Going by their order"),
        ("x,value,Value", "could be the value: 'value', 'Value'. Set the option `value`"),
        ("x,value,x", "two columns for 'x': number 1 and number 3"),
    ],
)
def test_a_header_that_leaves_doubt_is_refused(header, cause):
    assert cause in refusal(f"{header}\n1,2,3\n")


def test_columns_that_are_not_read_are_named():
    found = read(",x,y,value,Value\n0,1,2,3,4", value="Value")
    assert (found.results, found.report["notes"]) == (
        [(1, 4)],
        ["Read as further outputs: 'y'.", "Ignored the columns 'value'."],
    )


STUDY = {
    "parameters": [
        {"name": "value", "low": 0, "high": 1},
        {"name": "number", "type": "int", "low": 4, "high": 20},
        {"name": "skin", "low": 0.8, "high": 2.0, "step": 0.1},
        {"name": "alloy", "choices": ["2024", "steel", True]},
    ],
    "constraints": ["stress", "mass"],
}


def studied(objectives=1, names=None):
    def objective(trial):
        x = trial.suggest_float("value", 0, 1)
        trial.suggest_int("number", 4, 20)
        trial.suggest_float("skin", 0.8, 2.0, step=0.1)
        trial.suggest_categorical("alloy", ["2024", "steel", True])
        trial.set_constraint("stress", x - 0.5)
        trial.set_user_attr("mass", -x)
        if trial.number == 1:
            if objectives == 1:
                trial.report(-1.0, 0)
            raise optuna.TrialPruned
        return [x / (3 + at) if trial.number != 2 else float("nan") for at in range(objectives)]

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    sampler = optuna.samplers.RandomSampler(1)
    study = optuna.create_study(directions=["minimize"] * objectives, sampler=sampler)
    if names:
        with pytest.warns(optuna.exceptions.ExperimentalWarning):
            study.set_metric_names(names)
    study.optimize(objective, n_trials=12)
    study.ask()
    return study


def completed(study, objective=0):
    return [
        (x, number, round(skin, 1), alloy, trial.values[objective], x - 0.5, -x)
        for trial in study.get_trials(states=[optuna.trial.TrialState.COMPLETE])
        for x, number, skin, alloy in [trial.params.values()]
    ]


@pytest.mark.parametrize("names", [None, ["drag"]])
def test_optunas_complete_trials_are_read_exactly(names):
    study = studied(names=names)
    found = read(study.trials_dataframe().to_csv(), STUDY)
    assert len(found.results) == 10
    assert found.results == completed(study)
    assert found.report["notes"] == ["Skipped: 1 failed, 1 pending, 1 pruned."]


def test_a_study_of_two_objectives_needs_the_option():
    study = studied(objectives=2)
    content = study.trials_dataframe().to_csv(index=False)
    assert "'values_0', 'values_1'. Set the option `value`" in refusal(content, STUDY)
    assert read(content, STUDY, value="values_1").results == completed(study, 1)


def test_the_file_of_optunas_dashboard_is_read():
    found = read("Number,State,Value,Param x\n0,COMPLETE,1.5,3\n1,PRUNED,0.5,4\n")
    assert (found.results, found.report["skipped"]) == ([(3, 1.5)], 1)


def test_a_programs_file_that_was_cut_short_loses_its_last_row():
    found = read("number,value,params_x,state\n0,1,3.25,COMPLETE\n1,2,4.7")
    assert (found.results, list(found.problems)) == ([(3.25, 1)], [3])
