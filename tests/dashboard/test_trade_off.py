"""Runs with several objectives, in Chromium."""

import math

from playwright.sync_api import expect

from tests.dashboard.visiting import MARKUP
from tests.support.servers import wait_until

AUTO = {"name": "auto"}
GOALS = [{"name": "mass"}, {"name": "range", "direction": "maximize"}]
#           mass, range, stress
RESULTS = [
    *[(1, 100, 10), (2, 400, 10), (4, 700, 10), (9, 900, 10)],
    *[(5, 600, 1), (0.5, 990, 300), (900, 0, 10)],
]
DRAWN = "plot => plot.data.slice(1).map(trace => trace.customdata)"
"""The ids that are out of range, infeasible, dominated, on the front, and the compromise."""


def created(api, name, rows, objectives=GOALS, limit=250, constraint="stress"):
    names = [*(each["name"] for each in objectives), constraint]
    limits = [{"name": constraint, "max": limit}]
    run = api.create(name, algorithm=AUTO, objectives=objectives, constraints=limits)
    run.add(
        [
            {"params": {"x": at / 10, "y": 0}, "outputs": dict(zip(names, row, strict=True))}
            for at, row in enumerate(rows)
        ]
    )
    return run


def expect_drawn(visit, *groups):
    wait_until(lambda: list(map(sorted, visit.plot("trade-off").evaluate(DRAWN))) == list(groups))


def test_a_front_is_drawn_narrowed_by_ranges_and_opened_by_a_click(visit, api, name):
    run = created(api, name, RESULTS)
    page = visit.open(run, "trade-off")
    expect(visit.card("Balanced compromise")).to_contain_text("mass4range700From a front of 4")
    expect_drawn(visit, [], [5], [4], [0, 1, 2, 3], [2])
    expect(visit.card("Trade-off")).to_contain_text("Not shown: 1 result")
    visit.press("All results")
    expect_drawn(visit, [], [5], [4, 6], [0, 1, 2, 3], [2])
    visit.press("Near the front")

    page.get_by_label("Across").select_option("range")
    expect(visit.plot("trade-off").locator(".xtitle")).to_have_text("range (higher is better)")
    expect(visit.plot("trade-off").locator(".ytitle")).to_have_text("mass (lower is better)")
    visit.plot("trade-off").locator(".point").last.click(force=True)
    for text in ("Candidate 2", "compromise", "stressmet10≤ 250margin 240"):
        expect(page.get_by_role("dialog")).to_contain_text(text)
    visit.press("Close")

    designs, ranges = visit.card("Designs on the front").locator(".id"), visit.card("Ranges")
    page.get_by_label("Min of range").fill("4e2")
    page.get_by_label("Max of mass").fill("4,5")
    expect(ranges).to_contain_text("A field is ignored")
    expect(designs).to_have_text(["#1", "#2", "#3"])
    page.get_by_label("Max of mass").fill("5")
    expect_drawn(visit, [0, 3], [5], [4], [1, 2], [2])
    expect(ranges.locator("li")).to_have_text(["Lowest mass #12", "Highest range #2700"])
    page.get_by_label("Max of stress").fill("5")
    expect(ranges.locator("li")).to_have_text(["Lowest mass #45", "Highest range #4600"])

    visit.press("Fork with these limits")
    visit.press("Make the fork")
    expect(page.get_by_role("dialog")).to_contain_text("begins with 7 results")
    fork = api.call("GET", f"/v1/runs/{name}-2")
    assert fork["limits"] == {
        "stress": {"min": None, "max": 5},
        "mass": {"min": None, "max": 5},
        "range": {"min": 400, "max": None},
    }
    assert fork["best"]["outputs"]["mass"] == 5

    visit.open(run)
    expect(visit.plot("hypervolume").locator(".point")).to_have_count(4)
    visit.open().get_by_label("Search runs").fill(f"{name}-2")
    row = page.locator("tbody tr", has_text=f"fork of {name[:20]}")
    expect(row).to_contain_text("1 on the frontmass, range")
    expect(row.locator(".sparkline")).to_be_visible()


def test_with_nothing_feasible_the_nearest_are_listed(visit, api, name):
    run = created(api, name, RESULTS, limit=0.5)
    page = visit.open(run, "trade-off")
    expect(page.locator(".hint")).to_contain_text("Nothing is feasible yet")
    nearest = visit.card("Nearest to feasible")
    expected = [f"#{each['id']}" for each in run.get("/front")["nearest"]]
    expect(nearest.locator(".id")).to_have_text(expected)
    expect(nearest.locator("tbody tr").first).to_contain_text("outside by 0.5")
    expect(visit.open(run).get_by_text("No front yet")).to_be_visible()


def test_four_objectives_of_any_name_and_size_are_brushed_and_fit_a_phone(visit, api, name):
    names = ["<b>&lt;</b>", MARKUP, "constructor", "__proto__"]
    rows = [(at, -at, (at % 3 - 1) * 1.7e308, 7, at) for at in range(11)]
    run = created(api, name, rows, [{"name": each} for each in names], constraint="<i>s</i>")
    page = visit.open(run, "trade-off")
    assert visit.ticks("parallel", "x")[::4] == [f"↓ {names[0]}", "<i>s</i>"]
    scatter = visit.plot("trade-off")
    expect(scatter.locator(".xtitle")).to_have_text(f"{names[0]} (lower is better)")
    scatter.locator(".point").last.hover(force=True)
    expect(scatter.locator(".hovertext")).to_contain_text(f"{names[0]} = ")

    visit.drag("parallel", (0.1, 0.995), (0.12, 0.55))  # from below the first axis to 4.5
    expect(visit.card("Ranges")).to_contain_text("In range: 5 of 11")
    expect(page.get_by_label(f"Min of {names[0]}")).to_have_value("")

    page.set_viewport_size({"width": 340, "height": 700})
    for tab in ("trade-off", "overview", "parameters", "search", "candidates"):
        text = visit.open(run, tab).locator("main").text_content()
        assert not any(word in text for word in ("NaN", "undefined", "null", "Infinity", "[object"))
        expect(page.locator("main b, main a[href=x], main svg a")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340
        placed = "plots => plots.flatMap(plot => plot.data.flatMap(t => [...t.x, ...t.y]))"
        positions = page.locator(".canvas").evaluate_all(placed)
        assert all(math.isfinite(at) and -0.05 < at < 1.05 for at in positions if at is not None)
