"""A run's definition, and the points that users bring to it."""

import math

import pytest

from tests.support.api import BOX
from ude_server.api.schemas.runs import NewRun
from ude_server.problem import limits
from ude_server.problem.definition import Definition
from ude_server.problem.results import Invalid
from ude_server.problem.user_points import read_user_point


def request(**fields):
    return NewRun.model_validate({"name": "run", "parameters": BOX, **fields}).fields()


@pytest.mark.parametrize(
    ("change", "differences"),
    [
        ({}, []),
        ({"parameters": BOX[::-1], "stop": {"max_evaluations": 5}}, []),
        ({"parameters": BOX[:1]}, ["it has a parameter 'y'"]),
        ({"direction": "maximize"}, ["direction is 'minimize', not 'maximize'"]),
        ({"seed": 8}, ["seed is 7, not 8"]),
    ],
)
def test_only_another_problem_is_a_difference(change, differences):
    definition = Definition.from_request(request(seed=7))
    assert list(definition.differences(request(**change))) == differences


@pytest.mark.parametrize(
    ("params", "value", "field"),
    [
        ({"x": 1}, None, "params"),
        ({"x": 1, "y": 1e9}, 0.0, "params"),
        ({"x": 1, "y": 2}, math.nan, "value"),
    ],
)
def test_a_point_that_does_not_fit_is_invalid_and_never_clipped(params, value, field):
    read = read_user_point(Definition.from_request(request()), params, value)
    assert isinstance(read, Invalid)
    assert read.detail.startswith(f"{field}:")


def test_a_wider_run_is_stored_in_smaller_pieces_that_are_never_empty():
    sizes = [limits.piece_size(n) for n in (1, 100, limits.PARAMETERS + limits.CONSTRAINTS)]
    assert sizes[0] > sizes[1] > sizes[2] > 0
