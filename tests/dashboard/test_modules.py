"""The page's arithmetic and wording, called in the browser."""

import math
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st


@pytest.fixture
def modules(visit):
    if not visit.page.url.startswith(visit.url):
        visit.open()
    return visit


@pytest.mark.parametrize(
    ("function", "cases"),
    [
        (
            "number",
            {0.1 + 0.2: "0.3", 1234567: "1234567", 1e7: "1e7", -1.25e-7: "-1.25e-7", 1e-4: "0.0001"}
            | {6059.714335: "6059.71", 1.7976931348623157e308: "1.79769e308", None: "–"},
        ),
        (
            "rate",
            {0: "–", 1234.5: "1,235/s", 0.5: "30/min", 1 / 1800: "2/h", 1 / 172800: "0.5/day"},
        ),
        ("duration", {-1: "0 s", 59.6: "1 min", 3600: "1 h", 5400: "1 h 30 min", 2e5: "2 d 7 h"}),
        ("percent", {0: "0%", 0.0004: "0.04%", 0.999: "99%", 1: "100%"}),
    ],
)
def test_numbers_are_readable(modules, function, cases):
    assert {each: modules.call("lib/format", function, each) for each in cases} == cases


SCALE = """async ([kind, values]) => {
    const scale = (await import("./dashboard/lib/scales.js")).valueScale(kind, values);
    const ticks = scale.ticks(scale.from(-0.04), scale.from(1.04), 5);
    return [values.map(scale.to), ticks.map(([, label]) => label)];
}"""


@pytest.mark.parametrize("kind", ["linear", "log"])
@settings(max_examples=60)
@given(values=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4))
@example(values=[-9.103852415, -9.103852414])
@example(values=[0.0, 5e-324])
@example(values=[1.0, 1.0000000000000002])
def test_a_scale_places_any_values_in_order_and_labels_them_apart(modules, kind, values):
    places, labels = modules.page.evaluate(SCALE, [kind, sorted(values)])
    assert places == sorted(places)
    assert 0 <= places[0] <= places[-1] <= 1
    assert 1 <= len(labels) == len(set(labels)) <= 12


def status(silent=1, **changes):
    moment = datetime.now(UTC) - timedelta(seconds=silent)
    return {
        "objectives": [{"name": "value"}],
        "state": "running",
        "stop_reason": None,
        "counts": {"done": 100, "failed": 0},
        "evaluations": 100,
        "active_workers": 10,
        "elapsed_seconds": 6000 + silent,  # so an evaluation takes ten minutes
        "last_result_at": moment.isoformat(),
        **changes,
    }


@pytest.mark.parametrize(
    ("changes", "word"),
    [
        ({}, "Working"),
        ({"silent": 1200}, "Working"),
        ({"silent": 7200}, "Gone quiet"),
        ({"active_workers": 0}, "No workers"),
        ({"state": "finished", "stop_reason": "target"}, "Finished"),
        ({"state": "finished", "stop_reason": "max_consecutive_failures"}, "Failed"),
    ],
)
def test_is_it_working(modules, changes, word):
    assert modules.call("parts/verdicts", "working", status(**changes))["word"] == word


@pytest.mark.parametrize(
    ("values", "word", "reason"),
    [
        ({1: 9, 700: 4, 950: 3}, "Still improving", "Better by 25% since result 700."),
        ({1: 1e-9, 950: 1e-12}, "Still improving", "Better by a factor of 1000 since result 1."),
        ({1: 2, 950: -1}, "Still improving", "From 2 to -1 since result 1."),
        ({700: -100, 950: -100.001}, "Fine-tuning", "Better by 0.001% since result 700."),
        ({1: 9, 700: 4}, "No recent gain", "Nothing better in the last 300 results."),
        ({1: 9, 400: 4}, "Levelled off", "Nothing better in the last 600 results."),
    ],
)
def test_is_it_improving(modules, values, word, reason):
    best = [{"result": at, "value": value, "feasible": True} for at, value in values.items()]
    verdict = modules.call("parts/verdicts", "improving", status(), {"results": 1000, "best": best})
    assert (verdict["word"], verdict["reason"]) == (word, reason)


@pytest.mark.parametrize(
    ("course", "changes", "word"),
    [
        ({1: 0.2, 700: 0.5, 950: 0.502}, {}, "Still improving"),
        ({900: 0.5}, {}, "Still improving"),
        ({700: 0.5, 950: 0.5005}, {}, "Fine-tuning"),
        ({1: 0.2, 700: 0.5}, {}, "No recent gain"),
        ({1: 0.2, 400: 0.5, 990: 0.5}, {}, "Levelled off"),
        ({}, {"evaluations_since_improvement": 5}, "Still improving"),
        ({}, {"evaluations_since_improvement": 100}, "No recent gain"),
        ({}, {"evaluations": 0, "evaluations_since_improvement": 0}, "Too early to say"),
    ],
)
def test_is_a_front_improving(modules, course, changes, word):
    run = status(objectives=[{"name": "a"}, {"name": "b"}], best={"id": 0}, **changes)
    points = [{"result": at, "value": value} for at, value in course.items()]
    progress = {"results": 1000, "best": [], "hypervolume": points}
    assert modules.call("parts/verdicts", "improving", run, progress)["word"] == word


def test_only_what_is_plainly_a_number_is_read_as_one(modules):
    cases = {" 2.5E8 ": 2.5e8, "−.5": -0.5, "+3.": 3, " ": None}
    assert {each: modules.call("lib/format", "readNumber", each) for each in cases} == cases
    for text in ("1,5", "0x10", "1e999", "Infinity", "2 kg", "-"):
        assert math.isnan(modules.call("lib/format", "readNumber", text))
