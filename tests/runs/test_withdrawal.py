"""What a withdrawn result hid is looked for without the lock, while the run goes on."""

import math
import random

from tests.support.inprocess import Service
from ude_server.runs.results import withdrawal
from ude_server.storage import history


def test_the_improvements_are_right_whatever_comes_between_two_pages(database_url, monkeypatch):
    monkeypatch.setattr(withdrawal, "PAGE", 4)
    rng, values = random.Random(1), []

    def tell(count):
        for candidate in service.ask("run", count):
            values.append(rng.gauss(-len(values) / 10, 1) - 50 * (rng.random() < 0.1))
            service.tell("run", [{"id": candidate["id"], "value": values[-1]}])

    def records():
        return [i for i, value in enumerate(values) if value < min(values[:i], default=math.inf)]

    def withdraw(id_, hidden=None):
        service.do("run", withdrawal.withdraw, id_, hidden)
        values[id_] = math.inf

    with Service(database_url) as service:
        service.new("run", algorithm={"name": "ushade"})
        tell(40)
        for _ in range(25):
            hidden = withdrawal.Hidden(id_ := rng.choice(records()))
            for _ in range(rng.randrange(6)):
                with service.read("run") as run:
                    hidden.look_further(run)
                tell(rng.randint(1, 2))
                if rng.random() < 0.3:
                    withdraw(rng.choice(hidden.improvements.ids or records()))
            withdraw(id_, hidden)
            with service.read("run") as run:
                marked = history.improvements_after(run.tx, run.key, 0, len(values))
            assert [mark.id for mark in marked] == records()
