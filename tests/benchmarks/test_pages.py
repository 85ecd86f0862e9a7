import shutil

import pytest

from benchmarks.faults import report as faults
from benchmarks.pages import Record
from benchmarks.service import report as service
from benchmarks.startup import report as startup


@pytest.mark.parametrize("report", [service, faults, startup], ids=["service", "faults", "startup"])
def test_a_results_page_is_what_its_recorded_measurements_give(report):
    published = (report.RECORD.folder / "RESULTS.md").read_text(encoding="utf-8")
    assert published == report.write_up(report.RECORD.read())


def test_a_new_measurement_replaces_its_namesake_and_states_its_own_conditions(tmp_path):
    shutil.copy(service.RECORD.folder / "measured.json", tmp_path)
    record = Record(tmp_path)
    record.add({"cec sqlite 9 1": {"error": 1.234}}, "A laptop.")
    text = service.write_up(record.read())
    assert "- `cec sqlite 9 1`: A laptop." in text
    assert text.count("| SQLite | F9 |") == text.count("| SQLite | F9 | 1 | 1.23 |") == 1
    assert "## Throughput" in text
