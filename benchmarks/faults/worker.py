"""A worker that writes down each result once the service has answered for it."""

import json
import logging
import os
import random
import sys
import time
from pathlib import Path

import ude

LEASE_SECONDS = 3
TIMEOUT_SECONDS = 8


def evaluate(params: dict[str, float], noise: float) -> dict[str, float]:
    """The noise is an output too. So no evaluation can pass for another, at any point."""
    xs = [params[name] for name in sorted(params)]
    near, far = (sum((x - centre) ** 2 for x in xs) for centre in (0, 2))
    return {"near": near + noise, "far": far + noise, "reach": xs[0] + xs[1], "noise": noise}


def work(url: str, name: str, ledger: Path) -> None:
    """Until it is killed, or its parent has gone."""
    parent = os.getppid()
    client = ude.Client(url, connect_seconds=120, timeout=TIMEOUT_SECONDS)
    with client, ledger.open("a", buffering=1) as lines:
        run = client.get_run(name)
        told: list[tuple[ude.Candidate, dict[str, float]]] = []
        offered = 0.0
        while os.getppid() == parent:
            try:
                batch = run.tell_many(told, ask=2, wait=1, lease_seconds=LEASE_SECONDS)
            except ude.ResultsRefused as refusal:  # another was quicker, or there was a restore
                batch = refusal.batch
            now = time.monotonic()
            for (candidate, outputs), receipt in zip(told, batch.receipts, strict=True):
                entry = [candidate.id, candidate.params, outputs, receipt.outcome, offered, now]
                lines.write(json.dumps(entry) + "\n")
            time.sleep(0.05)
            told, offered = [(c, evaluate(c.params, random.random())) for c in batch], now


if __name__ == "__main__":
    logging.getLogger("ude").setLevel(logging.ERROR)  # it warns of every outage
    work(sys.argv[1], sys.argv[2], Path(sys.argv[3]))
