import asyncio

import pytest

import ude
from ude._operations import answers

FIELDS = {
    "objectives": {"mass": "minimize", "range: km": "maximize"},
    "constraints": {"stress": {"max": 250}},
    "algorithm": "auto",
}
RESULTS = [(1, 100, 10), (2, 400, 10), (4, 700, 10), (9, 900, 10), (5, 600, 10), (0.5, 990, 300)]


def add(run, results):
    names = ("mass", "range: km", "stress")
    run.add_results(
        ({"x": result[0] / 2, "y": 0}, dict(zip(names, result, strict=True))) for result in results
    )


@pytest.fixture
def run(new_run):
    add(run := new_run(**FIELDS), RESULTS)
    return run


def test_the_sdk_gives_the_front_and_picks_from_it(run):
    front = run.front()
    assert ([each.id for each in front], front.size, front.nearest) == ([0, 1, 2, 3], 4, [])
    assert front.dataframe()["range: km"].to_dict() == {0: 100, 1: 400, 2: 700, 3: 900}
    assert run.dataframe()["front"].tolist() == [True] * 4 + [False] * 2
    assert ([each.id for each in run.front(2)], run.front(2).size) == ([0, 3], 4)
    assert run.pick() == run.status().best
    assert run.pick(weights={"range: km": 1}).id == 3
    assert run.pick(limits={"range: km": {"min": 300}}).outputs["mass"] == 2
    with pytest.raises(ude.NotFound, match="mass at most 0.7"):  # noqa: RUF043
        run.pick(limits={"mass": {"max": 0.7}})
    with pytest.raises(ude.InvalidRequest, match="a min, a max or both"):
        run.pick(limits={"mass": 2})


def test_a_front_too_large_for_one_reply_still_comes_whole(run, monkeypatch):
    whole = run.front()
    monkeypatch.setattr(answers, "MOST_ITEMS", 2)
    assert run.front() == whole


def test_the_async_client_has_the_same_answers(run, url):
    async def ask():
        async with ude.AsyncClient(url) as client:
            same = await client.get_run(run.id)
            return await same.front(), await same.pick(weights={"mass": 1})

    assert asyncio.run(ask()) == (run.front(), run.pick(weights={"mass": 1}))


def test_a_function_gives_its_objectives_by_name_or_in_order(new_run):
    run = new_run(objectives=["left", "right"], algorithm="auto", max_evaluations=12)
    run.optimize(lambda p: (p["x"], -p["x"]), max_evaluations=6)
    status = run.optimize(lambda p: {"right": -p["x"], "left": p["x"], "note": "fine"})
    assert status.front_size == 12
    for each in run.front():
        assert each.outputs == {"left": each.params["x"], "right": -each.params["x"]}


def test_the_commands_show_the_front_and_picks(run, cli):
    listed = cli("front", run.name)
    assert [line.split()[:3] for line in listed.out.splitlines()[1:]] == [
        ["0", "1", "100"],
        ["1", "2", "400"],
        ["2", "4", "700"],
        ["3", "9", "900"],
    ]
    assert "2 of the 4 results on the front" in cli("front", run.name, "--limit", 2).err
    assert cli("front", run.name, "--json").json["size"] == 4
    best = cli("best", run.name)
    assert best.out.startswith("best mass 4, range: km 700 (candidate 2)")
    assert "balanced one of 4 trade-offs" in best.err
    assert "4 trade-offs" in cli("status", run.name).out
    assert cli("best", run.name, "--min", "range: km=300", "--json").json["id"] == 1
    assert "(candidate 0)" in cli("best", run.name, "--weight", "mass=1").out
    assert "no objective 'stress'" in cli("best", run.name, "--weight", "stress=1").error


def test_an_empty_front_says_why(new_run, cli):
    run = new_run(**FIELDS)
    assert "no result yet" in cli("front", run.name).error
    add(run, RESULTS[-1:])
    listed = cli("front", run.name)
    assert (listed.status, listed.out.splitlines()[1].split()[3]) == (1, "300")
    assert "Nothing is feasible yet" in listed.err
    assert [each.id for each in run.front().nearest] == [0]


def test_a_run_file_names_outputs_and_the_commands_take_and_show_them(cli, name, scratch):
    (scratch / "tube.toml").write_text(
        f'name = "{name}"\n[parameters]\nx = [0, 1]\n[objectives]\nMass = "maximise"\n'
        "[constraints]\nstress = { max = 2.5e8 }\nfrequency = { min = 30, max = 60 }\n"
    )
    assert cli("create", "tube.toml").status == cli("ask", name).status == 0
    told = ["Mass=4", "stress=2.6e8", "frequency=33", "cost=12"]
    assert cli("tell", name, 0, *(f"--output={each}" for each in told)).status == 0
    assert [" ".join(line.split()) for line in cli("best", name).out.splitlines()[-4:]] == [
        "Mass 4.0 maximize",
        "stress 260000000.0 at most 250000000 VIOLATED, by 1e+07",
        "frequency 33.0 30 to 60 met, by 3",
        "cost 12.0",
    ]


def test_a_condition_written_as_a_constraints_name_gets_a_warning(cli, name, scratch):
    text = 'constraints = ["stress <= 250", "gap"]\n[parameters]\nx = [0, 1]\n'
    (scratch / f"{name}.toml").write_text(text)
    [warning] = cli("create", f"{name}.toml").err.splitlines()
    assert warning.startswith("The constraint 'stress <= 250' is only a name")
