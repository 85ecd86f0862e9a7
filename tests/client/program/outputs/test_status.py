import pytest

from tests.client.program.reading import Reading


@pytest.mark.parametrize(
    "text",
    [
        "value=2 status=failed",
        "value = 2\nSolver Status: NOT CONVERGED",
        "value = 2\nconverged = .FALSE.",
        "value=2 converged=0",
        "value=2 diverged=T",
        "value,state\n2,timeout",
        "value,status\n2,\x1b[31mfailed\x1b[0m",
        "status=error",
        '{"value": 2, "converged": false}',
        '{"value": 2, "success": false}',
    ],
)
def test_a_status_of_failure_fails_the_evaluation(text):
    result = Reading([]).whole(text)
    assert result.value is None
    assert result.error.startswith("the program reported")


@pytest.mark.parametrize(
    "field",
    [
        "status = ok",
        "status = 0",
        "converged = true",
        "convergence = 0.0",
        "failed = 0",
        "failed_elements = 1",
        "failure_mode = buckling",
        "termination = error tolerance reached",
    ],
)
def test_other_labels_stay_info(field):
    result = Reading([]).whole(f"value = 2\n{field}")
    assert (result.value, len(result.info)) == (2, 1)


def test_the_last_status_that_a_pattern_finds_decides():
    reader = Reading([], ["drag =", r"converged: (?P<converged>\w+)"])
    assert reader.search("converged: no\nconverged: yes\ndrag = 2\n").value == 2
    failed = reader.search("converged: yes\nconverged: no\ndrag = 2\n")
    assert (failed.value, failed.error) == (None, "the program reported converged=no")


def test_a_constraint_is_no_status():
    assert Reading(["failed"]).last_line("value=2 failed=1").constraints == {"failed": 1}


def test_a_status_under_info_keeps_the_value_with_a_warning(caplog):
    assert Reading([]).last_line('{"value": 2, "info": {"converged": false}}').value == 2
    assert "converged=False" in caplog.text
