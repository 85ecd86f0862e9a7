"""Runs jobs in parallel and keeps each result as it comes, so that a stopped benchmark resumes.

A job is a tuple of strings and numbers (a NamedTuple reads best), and is its own key: put in it
everything that its result depends on. A result is any JSON data.
"""

import gzip
import json
import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn
from threadpoolctl import threadpool_limits

Job = TypeVar("Job", bound=tuple[Any, ...])

RESULTS = Path(__file__).parents[1] / "results"
"""Where benchmarks keep their raw results. Git ignores it."""


def load(jobs: Iterable[Job], store: Path) -> dict[Job, Any]:
    """The results that `store`, which may be gzipped, has for these jobs, in the jobs' order."""
    data, stored = store.read_bytes() if store.exists() else b"", {}
    for line in (gzip.decompress(data) if store.suffix == ".gz" else data).splitlines():
        try:
            job, result = json.loads(line)
        except json.JSONDecodeError:
            continue  # cut short by a crash, so its job runs again
        stored[tuple(job)] = result
    return {job: stored[job] for job in jobs if job in stored}


def add_packed(jobs: Sequence[Job], store: Path, packed: Path) -> dict[Job, Any]:
    """Adds `store`'s results to a gzipped one, which then has those of these jobs and no others."""
    results = load(jobs, packed) | load(jobs, store)
    lines = (
        json.dumps([job, results[job]]) + "\n" for job in dict.fromkeys(jobs) if job in results
    )
    packed.write_bytes(gzip.compress("".join(lines).encode(), mtime=0))
    return results


def run_jobs(
    work: Callable[[Job], Any], jobs: Iterable[Job], store: Path, processes: int | None = None
) -> dict[Job, Any]:
    """Do, in order, the jobs that `store` (a JSON Lines file) lacks, and return every job's result.

    `work` must be importable: a module's function, not one of `__main__`. The default is a process
    per core; with one process, jobs run in this one.
    """
    wanted = list(dict.fromkeys(jobs))
    done = load(wanted, store)
    missing = [job for job in wanted if job not in done]
    store.parent.mkdir(parents=True, exist_ok=True)
    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn(), TimeElapsedColumn()
    with (
        store.open("a") as file,
        Progress(*columns, console=console, disable=not console.is_terminal) as progress,
        closing(_finished(work, missing, processes or os.cpu_count() or 1)) as finished,
    ):
        if missing and file.tell():
            file.write("\n")  # ends a line that was cut short
        task = progress.add_task(store.stem, total=len(wanted), completed=len(done))
        for count, (job, result) in enumerate(finished, len(done) + 1):
            file.write(json.dumps([job, result]) + "\n")
            file.flush()
            progress.advance(task)
            if not console.is_terminal and count * 100 % len(wanted) < 100:
                console.out(f"{store.stem}: {count} of {len(wanted)} jobs")
    return load(wanted, store)


def _finished(
    work: Callable[[Job], Any], jobs: list[Job], processes: int
) -> Iterator[tuple[Job, Any]]:
    if processes == 1:
        with threadpool_limits(1):
            yield from ((job, work(job)) for job in jobs)
        return
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _prepare, (work,))
    try:
        futures = {pool.submit(work, job): job for job in jobs}
        for future in as_completed(futures):
            yield futures.pop(future), future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare(work: object) -> None:
    """Receiving `work` has imported its libraries, so the limit on threads reaches them all."""
    threadpool_limits(1)
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C ends a worker at once, with no traceback
