import gzip
import json
import math
import shutil

import pytest

from benchmarks.common.fingerprint import fingerprint
from benchmarks.common.runner import load
from benchmarks.expensive.plans import Job
from benchmarks.restamp import ROOT, ChangedError, Suite, call_with, restamp

PEER = Job("a", "p", 1, 0, "TPE")
VERSION = {}


def jobs(code):
    return [PEER, *(Job(case, "p", 1, seed, "auto", code) for case in "ab" for seed in range(6))]


def version(code, b=0.1):
    """In which the runs of the case b give that figure."""

    def call_all(*calls):
        VERSION.update(code=code, a=0.1, b=b)
        return [call() for call in calls]

    return call_all


@pytest.fixture
def suite(tmp_path):
    lines = "".join(json.dumps([job, {"best": 0.1, "seconds": 1}]) + "\n" for job in jobs("old"))
    (path := tmp_path / "runs.gz").write_bytes(gzip.compress(lines.encode()))
    return Suite(
        path,
        lambda: jobs(VERSION["code"]),
        lambda job: {"best": VERSION[job.case], "seconds": VERSION["code"]},
    )


def test_runs_take_the_new_fingerprint_if_a_sample_of_each_kind_agrees(suite):
    assert restamp(suite, version("old"), version("new"), 2) == (12, 4)
    assert list(load(jobs("new"), suite.path)) == jobs("new")


def test_one_other_bit_or_a_commit_that_did_not_record_them_leaves_them_stale(suite):
    with pytest.raises(ChangedError, match="case='b'"):
        restamp(suite, version("old"), version("new", math.nextafter(0.1, 1)), 1)
    assert restamp(suite, version("other"), version("new"), 1) == (0, 0)
    assert list(load(jobs("new"), suite.path)) == [PEER]


def test_the_other_process_runs_the_other_code(tmp_path):
    shutil.copytree(
        ROOT / "app/ude_server", tmp_path / "ude_server", ignore=lambda *_: ["dashboard"]
    )
    (tmp_path / "ude_server/optimizer/auto/more.py").write_text("MORE = 1")
    assert call_with(tmp_path, fingerprint) != [fingerprint()]
