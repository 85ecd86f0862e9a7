import pytest

AUTO = {"name": "auto"}
GOALS = [{"name": "mass"}, {"name": "range", "direction": "maximize"}]
#           mass, range, stress, cost
RESULTS = [
    *[(1, 100, 10, 5), (2, 400, 10, 5), (4, 700, 10, 5), (9, 900, 10, 5)],
    *[(5, 600, 10, 1), (0.5, 990, 300, 0), (6, 300, 10, None)],
]


def create(api, name, results=RESULTS, **fields):
    fields = {"objectives": GOALS, "constraints": [{"name": "stress", "max": 250}], **fields}
    run = api.create(name, algorithm=AUTO, **fields)
    tell(run, results)
    return run


def tell(run, results):
    for result in results:
        outputs = dict(zip(("mass", "range", "stress", "cost"), result, strict=True))
        assert run.tell([{"id": run.ask()[0]["id"], "outputs": outputs}]) == ["recorded"]


def ids(candidates):
    return [each["id"] for each in candidates]


def test_the_front_is_feasible_and_a_limit_keeps_its_ends(api, name):
    run = create(api, name)
    page = run.get("/front")
    assert (ids(page["candidates"]), page["size"], page["nearest"]) == ([0, 1, 2, 3], 4, [])
    assert page["candidates"] == run.candidates()[:4]
    thinned = run.get("/front", limit=3)
    assert (ids(thinned["candidates"]), thinned["size"]) == ([0, 2, 3], 4)
    assert run.get()["best"] == run.get("/best")
    assert run.get()["best"]["id"] == 2


def test_with_nothing_feasible_the_nearest_are_given(api, name):
    run = create(api, name, [])
    assert run.get("/front") == {"candidates": [], "size": 0, "nearest": []}
    assert "no result yet" in run.get("/best", expect=404)["detail"]
    tell(run, [(1, 100, 400, 0), (9, 10, 260, 0)])
    page = run.get("/front")
    assert (page["candidates"], page["size"], ids(page["nearest"])) == ([], 0, [1, 0])
    assert (run.get("/best")["id"], run.get("/best")["feasible"]) == (1, False)
    assert "no feasible result" in run.get("/best", max="mass:5", expect=404)["detail"]


def test_a_pick_follows_weights_and_limits(api, name):
    run = create(api, name)
    for query, expected in [
        ({"weight": "mass:1"}, 0),
        ({"weight": "range:3"}, 3),
        ({"weight": ["mass:3", "range:1"]}, 1),
        ({"min": "range:400"}, 1),  # the lightest that goes so far
        ({"max": "mass:8.9"}, 2),
        ({"max": "mass:8.9", "weight": "mass:1"}, 0),
        ({"max": "cost:2"}, 4),  # off the front, and never the infeasible 5
        ({"min": "mass:4.5", "weight": "mass:1"}, 4),
    ]:
        assert run.get("/best", **query)["id"] == expected, query
    refusal = run.get("/best", max="mass:2", min="range:500", expect=404)
    assert "has range at least 500 and mass at most 2" in refusal["detail"]


def test_a_wrong_pick_says_why(api, name):
    run = create(api, name, RESULTS[:2])
    for query, detail in [
        ({"weight": "stress:1"}, "weight: the run has no objective 'stress'"),
        ({"max": "mas:1"}, "max: the run has no output 'mas'. Is 'mass' meant?"),
        ({"weight": "mass:0"}, "one must be above zero"),
        ({"weight": ["mass:-1", "range:2"]}, "none may be negative"),
        ({"min": "mass"}, "min: write NAME:NUMBER"),
        ({"min": "mass:nan"}, "min: write NAME:NUMBER"),
        ({"min": ["mass:1", "mass:2"]}, "given twice"),
    ]:
        assert detail in run.get("/best", expect=422, **query)["detail"]


def test_with_one_objective_the_front_is_the_best_and_its_ties(api, name):
    run = create(api, name, [*RESULTS, (1, 50, 10, 2)], objectives=GOALS[:1])
    page = run.get("/front")
    assert (ids(page["candidates"]), page["size"]) == ([0, 7], 2)
    assert run.get("/best", min="range:500")["id"] == 2
    assert run.get()["front_size"] is run.candidates()[0]["front"] is None


def test_the_hypervolume_rises_to_that_of_the_front(api, name):
    run = create(api, name)
    course = run.get("/progress")["hypervolume"]
    assert [each["result"] for each in course] == [1, 2, 3, 4]
    # Mass spans 1 to 9 and range 900 to 100, and each is measured up to 1.1 of that.
    strips = [1.1 * 0.1, 0.975 * 0.375, 0.725 * 0.375, 0.1 * 0.25]
    expected = [sum(strips[:end]) / 1.21 for end in (1, 2, 3, 4)]
    assert [each["value"] for each in course] == pytest.approx(expected)


def test_patience_ends_a_run_whose_front_only_gains_crumbs(api, name):
    run = create(api, name, RESULTS[:4], stop={"patience": 5})
    tell(run, [(3, 400 + 1e-3, 0, 0), (3, 400 + 2e-3, 0, 0), (3, 600, 0, 0)])
    assert run.get()["evaluations_since_improvement"] == 0
    tell(run, [(3.5 + step / 20, 600 + step / 1000, 0, 0) for step in range(1, 6)])
    status = run.get()
    assert (status["stop_reason"], status["front_size"]) == ("patience", 10)


@pytest.mark.parametrize(
    ("fields", "detail"),
    [
        ({"objectives": [{"name": each} for each in "abcde"]}, "at most 4, not 5"),
        ({"algorithm": {"name": "ushade"}}, "Only 'auto' takes several objectives"),
        ({"noisy": True}, "noisy: it takes one objective"),
        ({"stop": {"target": 1}}, "stop.target: no one value"),
        ({"objectives": GOALS[:1] * 2}, "name in objectives"),
    ],
)
def test_what_cannot_have_several_objectives_says_why(api, name, fields, detail):
    body = {"name": name, "parameters": [{"name": "x", "low": 0, "high": 1}], "objectives": GOALS}
    assert detail in api.call("POST", "/v1/runs", body | fields, expect=422)["detail"]


def test_a_target_cannot_be_set_later_either(api, name):
    assert "no one value" in create(api, name, []).change(422, stop={"target": 1})["detail"]
