import pytest

from tests.support.api import results
from tests.support.inprocess import Service
from ude_server.runs.work import cancelling, retrying


@pytest.mark.parametrize("cancelled", [False, True])
def test_the_search_forgets_what_is_retried_or_cancelled(tmp_path, cancelled):
    """It keeps away from failures, and takes a pending candidate's place as being explored."""

    def remembered():
        with service.open("run") as run:
            memory = run.optimizer().schedule.phase.memory
            return memory.flying + memory.failures

    with Service(str(tmp_path / "ude.db")) as service:
        service.new("run")
        service.tell("run", results(service.ask("run", 5)[:4]))
        if not cancelled:
            service.tell("run", [{"id": 4, "error": "no licence"}])
        assert remembered() == [4]
        if cancelled:
            service.do("run", cancelling.cancel, 4)
        else:
            service.do("run", retrying.Retry(retrying.Selection()).queue)
        assert remembered() == []
