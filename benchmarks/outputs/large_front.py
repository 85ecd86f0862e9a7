"""What a run with four objectives costs at 200,000 results, beside one at 10,000."""

import math
from collections.abc import Mapping
from contextlib import ExitStack, closing
from statistics import median

import numpy as np

import ude
from benchmarks.common.samples import Samples, megabytes
from tests.support.api import Api
from tests.support.servers import Server

SMALL = 10_000
BOUNDS = {f"x{i}": (0.0, 1.0) for i in range(10)}
OBJECTIVES = ["a", "b", "c", "d"]
PAGES = 15


def dtlz2(params: Mapping[str, float]) -> dict[str, float]:
    x = list(params.values())
    radius, values = 1 + sum((each - 0.5) ** 2 for each in x[3:]), []
    for each in x[:3]:
        values.append(radius * math.sin(each * math.pi / 2))
        radius *= math.cos(each * math.pi / 2)
    return dict(zip(OBJECTIVES, [*values, radius], strict=True))


def fill(url: str, count: int) -> None:
    """With known results so near the true front that most are on the run's: the costly case."""
    rng = np.random.default_rng(1)
    with ude.Client(url) as client:
        run = client.create_run("run", BOUNDS, objectives=OBJECTIVES, seed=1)
        while (missing := min(count - run.status().counts.done, 5000)) > 0:
            points = np.hstack([rng.random((missing, 3)), rng.normal(0.5, 0.02, (missing, 7))])
            params = [dict(zip(BOUNDS, row, strict=True)) for row in points.tolist()]
            run.add_results((each, dtlz2(each)) for each in params)


def measure(addresses: Mapping[int, str], requests: int = 300) -> dict[str, float]:
    """`addresses` has a database for each of two sizes. Each gets a server, and they take turns."""
    samples = Samples()
    with ExitStack() as stack:
        servers = {s: stack.enter_context(closing(Server(addresses[s]))).start() for s in addresses}
        for size, server in servers.items():
            fill(server.url, size)
            server.stop()
            server.start()
        runs = {s: stack.enter_context(ude.Client(servers[s].url)).get_run("run") for s in servers}
        apis = {size: stack.enter_context(Api(servers[size].url)) for size in servers}
        for step in range(requests):
            for size, run in runs.items():
                first = "" if step else " after a restart"
                (candidate,) = samples.timed(f"ask{first}", size, run.ask)
                samples.timed(f"tell{first}", size, run.tell, candidate, dtlz2(candidate.params))
                samples.timed("status", size, run.status)
                if step % max(requests // PAGES, 1) == 0:
                    for page in ("front", "progress"):
                        samples.timed(page, size, apis[size].call, "GET", f"/v1/runs/run/{page}")
        for size, server in servers.items():
            samples["memory, MB", size] = [megabytes(server)]
            samples["results on the front", size] = [runs[size].status().front_size or 0]

    small, large = sorted(addresses)
    return {
        f"{name}, {label}": median(samples[name, size])
        for name in dict.fromkeys(name for name, _ in samples)
        for label, size in (("small", small), ("large", large))
    }
