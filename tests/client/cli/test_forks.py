import asyncio
import logging

import pytest

import ude


@pytest.fixture
def tube(new_run):
    run = new_run(
        {"wall": (1, 4), "ribs": ude.Int(2, 8), "alloy": ude.Choice(["2024", "7075"]), "load": 3},
        objectives={"mass": "minimize"},
        constraints={"stress": {"max": 60}, "pitch": {"min": 30, "max": 90}},
        rules=["wall <= ribs"],
        max_evaluations=60,
    )
    outputs = lambda wall: {"mass": wall, "stress": 100 / wall, "pitch": 50, "cost": 9 - wall}  # noqa: E731
    run.add_results(
        ({"wall": wall, "ribs": 4, "alloy": "2024"}, ude.Result(outputs=outputs(wall)))
        for wall in (1, 2, 3, 4)
    )
    return run


def test_the_sdk_changes_only_what_is_named(tube, name, caplog):
    with caplog.at_level(logging.WARNING, "ude"):
        new = tube.fork(
            f"{name}-2",
            {"wall": (1, 3), "ribs": (2, 12), "load": (2.5, 4), "gap": (0, 1)},
            fill={"gap": 0.5},
            constraints={"stress": {"max": 40}, "pitch": {"max": None}},
            max_evaluations=20,
        )
    status = new.status()
    assert [each["type"] for each in status.parameters] == [
        "float",
        "int",
        "choice",
        *["float"] * 2,
    ]
    assert status.limits == {"stress": {"min": None, "max": 40}, "pitch": {"min": 30, "max": None}}
    assert status.best.params == {"wall": 3, "ribs": 4, "alloy": "2024", "load": 3, "gap": 0.5}
    assert (status.rules, status.stop["max_evaluations"]) == (["wall <= ribs"], 20)
    assert new.fork_report.problems == [
        {"id": 3, "detail": "wall: 4.0 is outside the bounds 1.0 to 3.0"}
    ]
    assert "leaves out 1 old result, such as candidate 3" in caplog.text
    assert (status.forked_from["name"], new.candidate(2).source_id) == (name, 2)

    last = new.fork(f"{name}-3", {"ribs": 4}, constraints={"stress": None}, rules=[]).status()
    assert (last.constraints, last.rules, last.best.value) == (["pitch"], [], 1)
    assert last.parameters[1] == status.parameters[1] | {"low": 4, "high": 4}


def test_an_async_run_forks_into_an_async_run(tube, url, name):
    async def main():
        async with ude.AsyncClient(url) as client:
            new = await (await client.get_run(name)).fork(f"{name}-2", objectives="cost")
            return (await new.status()).best.params["wall"]

    assert asyncio.run(main()) == 4


def test_the_command_says_what_differs_and_what_is_best(tube, cli, name, client):
    options = ["--max", "stress=40", "--bounds", "wall=:3", "--choices", "alloy=2024,6061"]
    options += ["--min", "pitch=none", "--max", "pitch=none", "--rule", "ribs <= 6"]
    done = cli("fork", name, f"{name}-2", *options, "--max-evaluations", "20")
    assert done.status == 0
    lines = [" ".join(line.split()) for line in done.out.splitlines()]
    assert lines[:-1] == [
        f"Forked {name} into {name}-2, with 3 results; 1 did not fit.",
        "wall 1 to 3 (was 1 to 4)",
        "alloy 2024, 6061 (was 2024, 7075)",
        "stress at most 40 (was at most 60)",
        "pitch none (was 30 to 90)",
        "rules wall <= ribs; ribs <= 6 (was wall <= ribs)",
        "evaluations 0 of 20",
        "best 3.0 (candidate 2)",
    ]
    assert f"Candidate 3 of {name} is left out: wall: 4.0 is outside" in done.err
    assert client.get_run(f"{name}-2").status().parameters[2]["choices"] == ["2024", "6061"]
    assert "exists already. It has 3 results" in cli("fork", name, f"{name}-2", *options).out
    assert f"forked from  {name} ({tube.id}), with 3 results" in cli("status", f"{name}-2").out


def test_the_command_takes_a_run_file_with_the_fields_that_differ(tube, cli, name, scratch):
    (scratch / "cheap.toml").write_text('rules = []\n[objectives]\ncost = "minimize"\n')
    made = cli("fork", name, f"{name}-2", "--file", "cheap.toml", "--fix", "ribs=4", "--json").json
    assert (made["run"]["best"]["params"]["wall"], made["run"]["rules"]) == (4, [])
    assert made["report"]["added"] == 4
    assert "both give" in cli("fork", name, "x", "--file", "cheap.toml", "--minimize", "a").error


def test_the_command_names_a_slip(tube, cli, name):
    for options, cause in [
        ("--bounds wall=1-5", "wall=LOW:HIGH"),
        ("--bounds wal=1:5", "did you mean 'wall'?"),
        ("--bounds ribs=2:9.5", "whole number"),
        ("--fix wall=thick", "must be a number"),
        ("--fix wall=2 --bounds wall=1:5", "only one of"),
        ("--max stres=200", "did you mean 'stress'?"),
        ("--max cost=none", "no constraint 'cost'"),
    ]:
        assert cause in cli("fork", name, f"{name}-2", *options.split()).error
