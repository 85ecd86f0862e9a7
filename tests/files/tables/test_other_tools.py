"""Tables as other programs write them."""

import io
import warnings

import numpy as np
import optuna
import pytest

from tests.files.reading import SAMPLES, floats, read, refusal, workbook

PLANE = floats("x", "y")
LIMITED = floats("x", "y", constraints=["mass", "gap"])


@pytest.mark.parametrize(
    ("table", "value"),
    [
        ("% x     y     U\n3     4     0.25", "U"),
        ("% x y U\n3 4 0.25", "U"),
        ("% x     y     Tip sag (mm), Point: 7\n3     4     0.25", "Tip sag (mm), Point: 7"),
        ("% x,y,U\n3,4,0.25", "U"),
        ("%eval_id interface x y obj_fn\n1 NO_ID 3 4 0.25", "obj_fn"),
    ],
)
def test_the_tables_of_comsol_and_dakota_are_read(table, value):
    found = read(
        f"% Model:    beam.mph\n% Date:    May 4 2026, 09:10\n{table}\n% end\n", PLANE, value=value
    )
    assert (found.results, found.problems) == ([(3, 4, 0.25)], {})


def test_comsols_names_with_units_are_shown_whole():
    assert "It has 'x (m)', 'y (m)', 'U'" in refusal("% x (m)   y (m)   U\n3 4 5", PLANE, value="U")


MISSING = [
    *("*", ".", "•", "******", "<NA>", "n.d.", "-nan(ind)", "1.#QNAN", "-1.#IND00", "FAILED"),
    *("#N/A", "#NV", "#¡DIV/0!", "#ЗНАЧ!", "#SPILL!", "Err:502", "Fehler:522", "Err :503"),
]


def test_marks_for_a_missing_value_count_alike_in_text_and_workbooks():
    rows = [["x", "value"], ["1", "2"], *(["3", mark] for mark in MISSING)]
    for content in "\n".join(map(";".join, rows)), workbook(Results=rows):
        found = read(content)
        assert (found.results, found.problems) == ([(1, 2)], {})
        assert found.report["skipped"] == len(MISSING)


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
def test_libreoffices_error_cells_count_alike_in_every_format(suffix):
    found = read((SAMPLES / f"errors.{suffix}").read_bytes())
    assert found.results == [(4, 0.333333333333333), (7, 7), (7, 7), (10, 6)]
    assert (found.report["skipped"], list(found.problems)) == (8, [12, 13, 18])


def constrained(pack):
    def objective(trial):
        x, y = (trial.suggest_float(name, 0, 1) for name in "xy")
        trial.set_user_attr("mass", 1000 * x)
        return x + y if trial.number != 1 else float("nan")

    def constraints(trial):
        return pack([trial.params["x"] - 0.5, -trial.params["y"]])

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):
        sampler = optuna.samplers.TPESampler(seed=1, constraints_func=constraints)
        study = optuna.create_study(sampler=sampler)
        study.optimize(objective, n_trials=4)
    points = [trial.params.values() for trial in study.trials if trial.number != 1]
    return study, [(x, y, x + y, x - 0.5, -y) for x, y in points]


@pytest.mark.parametrize("pack", [list, tuple, np.array])
@pytest.mark.parametrize("multi_index", [False, True])
def test_optunas_list_of_constraints_is_read_under_either_header(pack, multi_index):
    study, expected = constrained(pack)
    found = read(study.trials_dataframe(multi_index=multi_index).to_csv(), LIMITED)
    assert (found.results, found.problems, found.report["skipped"]) == (expected, {}, 1)
    assert any("in the order 'mass', 'gap'" in note for note in found.report["notes"])


def test_optunas_header_of_merged_cells_is_read():
    (study, expected), file = constrained(list), io.BytesIO()
    study.trials_dataframe(multi_index=True).to_excel(file, engine="openpyxl")
    np.testing.assert_allclose(read(file.getvalue(), LIMITED).results, expected, rtol=1e-14)


@pytest.mark.parametrize("cell", ["(1.0,)", "[1, 2, 3]", "[1, nan]", "", "1"])
def test_a_list_that_does_not_fit_the_constraints_is_rejected(cell):
    found = read(f"x;y;value;constraints\n1;2;3;{cell}", LIMITED)
    assert "one number for each of the run's constraints, 'mass', 'gap'" in found.problems[2]


def test_a_list_of_constraints_in_json_is_read():
    line = '{"x": 1, "y": 2, "value": 3, "constraints": [-4, 5e-7]}'
    assert read(line, LIMITED).results == [(1, 2, 3, -4, 5e-7)]


def test_a_name_in_the_upper_row_of_a_header_counts():
    found = read("Inputs,,Output,Converged\nx,y,value,\n1,2,3,1\n4,5,0,0\n", PLANE)
    assert (found.results, found.report["skipped"]) == ([(1, 2, 3)], 1)
