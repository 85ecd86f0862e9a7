import gzip
import json

import pytest

from benchmarks.rules.__main__ import RECORDED
from benchmarks.rules.problems import HELD_OUT
from benchmarks.rules.report import write_up
from benchmarks.rules.trial import CONSTRAINTS, RULES, Job, plan, run_trial


@pytest.fixture(scope="module")
def recorded():
    lines = map(json.loads, gzip.decompress(RECORDED.read_bytes()).splitlines())
    return {Job(*job): run for job, run in lines}


def test_the_page_is_what_the_recorded_runs_give(recorded):
    assert {job[:-1] for job in recorded} == {job[:-1] for job in plan(HELD_OUT)}
    assert RECORDED.with_name("RESULTS.md").read_text(encoding="utf-8") == write_up(recorded)


def test_no_recorded_run_with_rules_beats_a_published_optimum(recorded):
    for job, run in recorded.items():
        optimum = HELD_OUT[job.problem].optimum
        assert job.side == CONSTRAINTS or run["bests"][-1] > optimum - 1e-7 * abs(optimum), job


def test_only_the_side_with_constraints_spends_evaluations_beyond_the_conditions():
    broken = {job.side: run_trial(job)["broken"] for job in plan(["g6"], seeds=1)}
    assert broken[RULES] == 0 < broken[CONSTRAINTS]
