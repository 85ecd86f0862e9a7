"""One worker of either release. For each line read, it works a moment and prints its rate."""

import sys
import time
from typing import Any

import ude

BOUNDS = {f"x{i}": (-5.0, 5.0) for i in range(10)}
LIMITED = 5


def main(url: str, size: int, outputs: int) -> None:
    names = [f"output {i}" for i in range(outputs)]
    fields: dict[str, Any] = {"algorithm": "ushade", "seed": 1}
    if names:
        limits = {name: {"max": 1e3} for name in names[1 : 1 + LIMITED]}
        fields |= {"objectives": names[0], "constraints": limits}

    def simulate(params: dict[str, float]) -> Any:
        value = sum(x * x for x in params.values())
        return {name: value + at for at, name in enumerate(names)} if names else value

    with ude.Client(url) as client:
        run = client.create_run(f"{size} with {outputs}", BOUNDS, **fields)
        batch = run.ask(size)
        for line in sys.stdin:
            count, started = 0, time.perf_counter()
            while (elapsed := time.perf_counter() - started) < float(line):
                count += len(batch)
                batch = run.tell_many([(each, simulate(each.params)) for each in batch], ask=size)
            print(count / elapsed, flush=True)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
