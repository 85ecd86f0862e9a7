"""Tables in the layouts that the solvers write, with numbers of our own."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.client.program.reading import Reading, numbers
from ude._program.outputs.numbers import Unreadable

COEFFICIENTS = """\
# Force and moment coefficients
# dragDir       : (1.000000e+00 0.000000e+00 0.000000e+00)
# lRef          : 1.000000e+00
#
# Time          \tCd              \tCd(f)           \tCl              \tCmPitch
1               \t7.500000e-01\t3.000000e-01\t1.000000e-02\t-2.000000e-02
2               \t5.200000e-01\t2.500000e-01\t9.000000e-02\t-1.000000e-02
"""
SU2 = """\
"Inner_Iter",    "Time(sec)"   ,    "Time(sec)"   ,    "rms[Rho]"    ,       "CD"       ,  "CL"
           0,             2.69,             2.69,     -1.250000000,     0.7500000000,  0.0100
           1,             5.10,             2.41,     -8.500000000,     0.5200000000,  0.0900
"""
TABLES = {
    "openfoam": (COEFFICIENTS, "Cd"),
    "openfoam vectors": (
        "# Force\n# CofR : (0 0 0)\n#\n"
        "# Time  \t(total_x total_y total_z)\t(viscous_x viscous_y viscous_z)\n"
        "1 \t(7 8 9)\t(1 2 3)\n2 \t(0.52 5 6)\t(1 2 3)\n",
        "total_x",
    ),
    "openfoam.org": (
        "# Forces\n# Time  \tforces(pressure viscous)\tmoments(pressure viscous)\n"
        "1 \t((1 2 3) (4 0.52 6)) ((7 8 9) (1 2 3))\n",
        "forces_viscous_y",
    ),
    "openfoam field": (
        "# Faces : 30\n# Time \tareaAverage(U)\n1\t(1 2 0.52)\n",
        "areaAverage(U)_z",
    ),
    "openfoam probes": ("# Probe 0 (0 0 0)\n# Probe 1 (1 0 0)\n# Time  0  1\n9  3  0.52\n", "1"),
    "su2": (SU2, "CD"),
    "tecplot": ('TITLE = "SU2"\nVARIABLES = "Iter","CD"\nZONE T= "History"\n7, 0.52\n', "CD"),
    "tecplot continued": ('VARIABLES = \\\n"Iter",  "CD"\n  7,  0.52\n', "CD"),
    "fluent": (
        '"drag-rfile"\n"Iteration" "cd etc.."\n("Iteration" "cd 1" "cl")\n7 0.52 3\n',
        "cd 1",
    ),
    "units": ("Run 12 of 40\nstep;drag;lift\n-;N;N\n1;0.75;3\n2;0.52;3\n;;\n", "drag"),
    "rule": ("  alpha    CD\n ------ ------\n  2.000   0.52\n", "CD"),
    "dates": ("when,drag\n2026-01-05 10:00,0.75\n2026-01-05 11:00,0.52\n", "drag"),
    "remarks": ("# step drag\n1 0.75\nthe mesh was refined\n# saved\n2 0.52\n# end\n", "drag"),
    "restart": ("step,drag,lift\n1,0.75,3\nstep,lift,drag\n2,3,0.52\n", "drag"),
    "no header": ("1 0.75 3\n2 0.52 3\n", "column2"),
    "json lines": ('{"drag": 0.75}\n{"drag": 0.52}\n', "drag"),
    "windows": (SU2.replace("\n", "\r\n").encode("utf-16"), "CD"),
}


def reading(label, **more):
    return Reading([], objectives=["drag"], renamed={"drag": label}, **more)


@pytest.mark.parametrize("kind", TABLES)
def test_a_column_gives_the_number_in_the_last_row(kind):
    text, label = TABLES[kind]
    assert reading(label).history(text).value == 0.52


def test_every_other_column_is_kept():
    result = Reading(["cl"], objectives=["CD"]).history(SU2)
    times = {"Inner_Iter": 1, "Time(sec)": 5.1, "Time(sec) 2": 2.41}
    assert numbers(result, "CD") == {"CD": 0.52, "cl": 0.09, "rms[Rho]": -8.5, **times}
    assert result.info is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "it is empty"),
        ("# Time Cd\n", "no row of numbers"),
        (COEFFICIENTS + "3               \t4.9000\n", "does not fit the header"),
        ("Time,Cd\n1,7.5000e-01\n2,6.1000e-01\n3,5.2", "middle of a line"),
        (COEFFICIENTS + "# Time\tCd\n", "followed by '# Time"),
        ("Time Cd\n1 0.52\nFloating point exception\n", "followed by 'Floating"),
        ("Time Cd\n1 0.52\n2 ******\n", "overflowed"),
        ("Time,Cd,Cl\n1,0.52,3\n2,,3\n", "not a number"),
        ("Time,Cd,Cl\n1,0.52,3\nTime,Cm,Cl\n2,4,3\n", "nothing is labelled 'Cd'"),
        ("Time,Cd\n1,0.52\nTime,Cm,Cl\n2,4\n", "does not fit the header 'Time,Cm,Cl'"),
        ("Time,Cd,Cd\n1,0.52,3\n", "2 columns 'Cd'"),
        ("Time;Cd\n1;0,52\n", "--decimal comma"),
        ("Time,Cd\n1,0,52\n", "--decimal comma"),
        ("Time Cd_mean\n1 0.52\n", "--output 'drag=Cd_mean'"),
    ],
)
def test_no_earlier_row_and_no_other_column_stands_in(text, cause):
    with pytest.raises(Unreadable, match=cause):
        reading("Cd").history(text)


@pytest.mark.parametrize("last", ["2 -nan", "nan nan"])
def test_a_last_row_that_diverged_is_not_passed_over(last):
    assert str(reading("Cd").history(f"Time Cd\n1 0.52\n{last}\n").value) == "nan"


def test_decimal_commas_are_read_on_request():
    assert reading("Cd", comma=True).history("Time\tCd\n0,5\t0,52\n").value == 0.52


@pytest.mark.parametrize(("text", "label"), [(COEFFICIENTS, "CmPitch"), (SU2, "CL"), (SU2, "CD")])
def test_a_table_cut_off_in_its_last_row_gives_no_other_number(text, label):
    whole = reading(label).history(text).value
    start = text.rindex("\n", 0, -1) + 1
    for end in range(start + len(text[start:]) - len(text[start:].lstrip()) + 1, len(text)):
        try:
            value = reading(label).history(text[:end]).value
        except Unreadable:
            continue
        assert value == whole


PIECES = ["Cd", "Time", "1.5", "7", "nan", *' ,;|="{}()\n\t#-']


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES), max_size=16).map("".join))
def test_any_text_is_a_result_or_unreadable(text):
    try:
        result = reading("Cd").history(text)
    except Unreadable:
        return
    assert "Cd" in text
    assert result.value is not None
