"""Prometheus metrics. With several processes, they meet in a folder that `serve` provides."""

import os
from collections import Counter as Tally
from collections.abc import Iterable, Sequence
from typing import cast

from prometheus_client import CollectorRegistry, Counter, Histogram, generate_latest, multiprocess
from prometheus_client.core import GaugeMetricFamily, Metric

from ..reports.summaries import Summary
from ..runs.work.worker_request import TellReply

FOLDER_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"
SECONDS = (0.002, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60)


class Metrics:
    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self._requests = Histogram(
            "ude_request_seconds",
            "Time to answer a request, with any long-poll.",
            ["method", "route", "status"],
            buckets=SECONDS,
            registry=registry,
        )
        self._offers = Counter(
            "ude_candidates_offered", "Candidates handed out.", registry=registry
        )
        self._results = Counter("ude_results", "Results told.", ["outcome"], registry=registry)

    def count_request(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).observe(seconds)

    def count_work(self, answer: TellReply) -> None:
        self._offers.inc(len(answer["candidates"]))
        for outcome, count in Tally(each["outcome"] for each in answer["results"]).items():
            self._results.labels(outcome).inc(count)

    def render(self, runs: Sequence[Summary] | None, faulty: bool) -> bytes:
        """`runs` is None while the database is away."""
        counted = self._registry
        if FOLDER_VARIABLE in os.environ:
            counted = CollectorRegistry()
            multiprocess.MultiProcessCollector(counted)  # type: ignore[no-untyped-call]
        return generate_latest(counted) + generate_latest(_Stored(runs, faulty))


class _Stored:
    """Figures from the database, and what this server knows of its state."""

    def __init__(self, runs: Sequence[Summary] | None, faulty: bool) -> None:
        self._runs, self._faulty = runs, faulty

    def collect(self) -> Iterable[Metric]:
        yield GaugeMetricFamily("ude_database_up", "1 if it answers.", self._runs is not None)
        yield GaugeMetricFamily("ude_database_fault", "1 after damage or SQL errors.", self._faulty)
        states = GaugeMetricFamily("ude_run_state", "1 for a run's state.", labels=["run", "state"])
        counts = GaugeMetricFamily("ude_run_candidates", "By state.", labels=["run", "state"])
        best = GaugeMetricFamily("ude_run_best_value", "The best feasible value.", labels=["run"])
        for run in self._runs or ():
            states.add_metric([run.name, run.state], 1)
            for state, count in run.counts.items():
                counts.add_metric([run.name, state], cast("int", count))
            if run.best is not None:
                best.add_metric([run.name], run.best)
        yield from (states, counts, best)
