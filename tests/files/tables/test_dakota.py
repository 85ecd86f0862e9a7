"""The tabular file of the real Dakota."""

import subprocess
import sys

from tests.files.reading import read, refusal

DAKOTA = """
import sys, dakota.environment
dakota.environment.study(callback=None, input_string=sys.argv[1]).execute()
"""
STUDY = """
environment tabular_data
method multidim_parameter_study partitions = 2 1
variables
  continuous_design = 2
    lower_bounds 0.3333333333333333 -1.0
    upper_bounds 0.6666666666666666 1.23456789056
    descriptors 'web' 'flange'
interface direct analysis_drivers = 'text_book'
responses
  objective_functions = 1
  nonlinear_inequality_constraints = 1
  no_gradients no_hessians
"""
BEAM = {
    "parameters": [
        {"name": "web", "low": 1 / 3, "high": 2 / 3},
        {"name": "flange", "low": -1, "high": 1.23456789056},
    ],
    "objectives": [{"name": "mass"}],
    "constraints": [{"name": "sag", "max": 0.1}],
}


def test_its_points_on_the_bounds_are_read(tmp_path):
    subprocess.run([sys.executable, "-c", DAKOTA, STUDY], cwd=tmp_path, check=True, timeout=240)
    content = (tmp_path / "dakota_tabular.dat").read_bytes()
    assert b"0.6666666667" in content
    assert refusal(content, BEAM).endswith("`column=mass=obj_fn_1&column=sag=nln_ineq_con_1`")
    found = read(content, BEAM, column=["mass=obj_fn_1", "sag=nln_ineq_con_1"])
    corners = [(web, flange) for flange in (-1, 1.23456789056) for web in (1 / 3, 0.5, 2 / 3)]
    assert ([each[:2] for each in found.results], found.problems) == (corners, {})
    assert (found.results[1][2:], found.others[1]) == ((16.0625, 0.75), None)
