from types import SimpleNamespace

from tests.support.inprocess import Service
from ude_server.runs import crowds


def test_only_a_crowd_is_not_counted_for_every_status(database_url, monkeypatch):
    def joined(names):
        with service.open("run") as run:
            for name in names:
                run.workers.see(str(name))
        return service.status("run")["active_workers"]

    monkeypatch.setattr(crowds, "KEPT_SECONDS", 1000)
    with Service(database_url) as service:
        service.new("run")
        assert [joined(range(n)) for n in (998, 999, 1000, 1001)] == [998, 999, 1000, 1000]
        later = crowds.time.monotonic() + 1000
        monkeypatch.setattr(crowds, "time", SimpleNamespace(monotonic=lambda: later))
        assert service.status("run")["active_workers"] == 1001
