"""What the dashboard shows, in Chromium against a live server."""

import json
import math
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.dashboard.visiting import MARKUP, TABS
from tests.support.api import results, sphere
from tests.support.noise import LINE, measured
from tests.support.servers import wait_until


def grown(run, steps=5, objective=sphere):
    for _ in range(steps):
        run.step(30, objective)
    return run


def test_the_list_shows_how_each_run_is_going_and_can_be_searched_and_paged(visit, api, name):
    run = api.create(f"{name}-busy", stop={"max_evaluations": 2000})
    grown(run, objective=lambda p: 1 + sphere(p))  # Python and the page differ on tiny values
    for at in range(20):
        api.create(f"{name}-{at}")
    page = visit.open()
    search = page.get_by_label("Search runs")
    search.fill(name.upper())
    expect(page.locator("tbody tr").first).to_contain_text("Waiting for workers")
    visit.press("Next")
    expect(page.locator("tbody tr")).to_have_count(1)
    row = page.locator("tbody tr")
    for text in ("Working", "150 of 2,000", "/s", f"{run.get()['best']['value']:.6g}"):
        expect(row).to_contain_text(text)
    expect(row.locator(".team")).to_have_text("1")
    expect(row.get_by_role("progressbar")).to_have_attribute("aria-valuenow", "7.5")
    expect(row.locator(".sparkline")).to_be_visible()

    search.fill(f"{name} no such")
    expect(page.get_by_text("No run matches")).to_be_visible()
    search.fill(f"{name}-busy")
    page.get_by_role("link", name=f"{name}-busy").press("Enter")
    expect(page).to_have_url(f"{visit.url}/#/runs/{run.id}")
    expect(page).to_have_title(f"{name}-busy · ude")


def test_a_noisy_run_leads_with_its_recommendation(visit, api, name):
    run = api.create(name, LINE, noisy=True)
    run.add(measured())
    point = run.get()["recommended"]
    page = visit.open(run)
    exact = f"{point['estimate']} ± {point['standard_error']}"
    answer = visit.card("Recommended value")
    expect(answer.locator(".word .figure")).to_have_attribute("title", exact)
    expect(answer).to_contain_text("Best observed0.6")
    expect(visit.card("Is it improving?")).to_contain_text("Hard to tell")
    visit.card("Recommended parameters").get_by_role("button", name="Copy as JSON").click()
    wait_until(lambda: '"x"' in visit.clipboard())
    assert json.loads(visit.clipboard()) == point["params"]
    visit.open().get_by_label("Search runs").fill(name)
    expect(page.locator("tbody tr", has_text=name).get_by_title(exact)).to_be_visible()


def test_the_best_parameters_are_placed_and_copied_exactly(visit, api, name):
    parameters = [
        {"name": "span", "low": 8, "high": 14},
        {"name": "gap", "low": 1e-6, "high": 1, "log": True},
        {"name": "2", "type": "int", "low": 0, "high": 1},
        {"name": "ribs", "type": "int", "low": 4, "high": 20},
        {"name": "__proto__", "choices": ["7075", 7075, True]},
        {"name": "load", "low": 3, "high": 3},
    ]
    best = {
        "span": 13.990000000000002,
        "gap": 1e-3,
        "2": 1,
        "ribs": 4,
        "__proto__": 7075,
        "load": 3,
    }
    run = api.create(name, parameters, constraints=["stress"])
    run.add([{"params": best, "value": 0.1 + 0.2, "constraints": {"stress": 0}}])
    visit.open(run)
    card = visit.card("Best parameters")
    expect(card.locator(".track i").nth(1)).to_have_attribute("style", "left: 50.0%")
    expect(card.locator(".chosen")).to_have_count(1)
    expect(card.get_by_label("Constraints")).to_contain_text("stressmet")
    visit.press("Copy as JSON")
    expect(card).to_contain_text("Copied")
    assert list(json.loads(visit.clipboard()).items()) == list(best.items())


def test_only_a_bound_that_holds_the_search_back_is_flagged_and_it_leads_a_long_list(
    visit, api, name
):
    fixed = [{"name": f"p{at}", "low": 1, "high": 1} for at in range(30)]
    free = [{"name": "gap", "low": 0.05, "high": 2}, {"name": "span", "low": 8, "high": 14}]
    run = api.create(name, fixed + free)
    points = [{"gap": gap, "span": span} for gap in (0.05, 0.061, 1, 2) for span in (8, 11, 13, 14)]
    run.add([{"params": p, "value": (p["gap"] - 0.061) ** 2 - p["span"] / 10} for p in points])
    visit.open(run)
    card = visit.card("Best parameters")
    expect(card.locator(".hint")).to_contain_text("held back by 1 bound.")
    expect(card.locator(".pressed .name")).to_have_text(["spanat upper bound"])
    expect(card.locator(".bounds li").first).to_contain_text("span")


def test_the_log_scale_shows_positive_zero_and_negative_values(visit, api, name):
    run = api.create(name)
    values = [1e6, 1e3, 1, 0, -1, -1e4]
    run.tell([{"id": c["id"], "value": v} for c, v in zip(run.ask(6), values, strict=True)])
    visit.open(run)
    visit.press("Log")
    wait_until(lambda: {"0", "-10000", "10000"} <= set(visit.ticks("convergence", "y")))
    heights = visit.plot("convergence").evaluate("plot => plot.data[1].y")
    assert min(a - b for a, b in pairwise(heights)) > 0.05
    visit.press("Time")
    wait_until(lambda: ":" in visit.ticks("convergence", "x")[0])
    visit.press("Gap to best")
    wait_until(lambda: visit.ticks("convergence", "y")[0] == "0")


def test_live_updates_keep_zoom_scroll_and_focus(visit, api, name):
    run = grown(api.create(name))
    visit.page.set_viewport_size({"width": 1280, "height": 600})
    page = visit.open(run)
    visit.press("Linear")
    visit.drag("convergence", (0.2, 0.3), (0.6, 0.9))
    expect(page.get_by_role("button", name="Reset zoom")).to_be_visible()
    wait_until(lambda: "140" not in visit.ticks("convergence", "x"))
    ticks = [visit.ticks("convergence", axis) for axis in "xy"]
    focused = page.get_by_role("button", name="Copy as JSON")
    focused.focus()
    scrolled = page.evaluate("(scrollTo(0, 150), scrollY)")
    assert scrolled == 150

    run.step(400, lambda p: -50 - sphere(p))
    best = run.get()["best"]["id"]
    expect(visit.card("Is it working?")).to_contain_text("550")
    wait_until(
        lambda: visit.plot("convergence").evaluate("p => p.data.at(-1).customdata") == [best]
    )
    assert [visit.ticks("convergence", axis) for axis in "xy"] == ticks
    assert page.evaluate("scrollY") == scrolled
    expect(focused).to_be_focused()

    visit.plot("convergence").press("0")
    wait_until(lambda: "500" in visit.ticks("convergence", "x"))
    visit.plot("convergence").press("+")
    wait_until(lambda: "0" not in visit.ticks("convergence", "x"))
    visit.plot("convergence").dblclick(position={"x": 300, "y": 30})
    wait_until(lambda: "0" in visit.ticks("convergence", "x"))


def test_parameters_are_plotted_ranked_and_filtered_by_dragging(visit, api, name):
    run = grown(api.create(name), 3, lambda p: p["y"])
    page = visit.open(run, "parameters")
    matter = visit.card("Which parameters matter")
    expect(matter.locator(".name")).to_have_text(["y", "x"])
    expect(matter).to_contain_text("A rough estimate")
    expect(visit.plot("scatter x").locator(".point")).to_have_count(91)  # the best has two marks

    visit.drag("parallel", (0.12, 0.001), (0.16, 0.5))  # the upper half of the first axis
    positive = sum(row["params"]["x"] > 0 for row in run.candidates())
    note = visit.card("Parallel coordinates").get_by_text("of 90 results pass")
    # The note may still be of an earlier step of the drag.
    wait_until(lambda: int(note.inner_text().split()[0]) == pytest.approx(positive, abs=2))
    visit.press("Clear ranges")
    visit.press("Best tenth")
    expect(visit.plot("scatter x").locator(".point")).to_have_count(10)

    visit.plot("scatter y").locator(".point").last.click(force=True)
    expect(page.get_by_role("dialog")).to_contain_text("Candidate")


def test_the_search_is_shown_from_inside(visit, api, name):
    run = grown(api.create(name), 10)
    visit.open(run, "search")
    for key in ("F", "CR", "T", "success_rate", "ancestry"):
        expect(visit.plot(key).locator(".js-line")).to_have_count(1)
    line = run.get(f"/candidates/{run.get()['best']['id']}/ancestry")["ancestry"]
    links = visit.card("Ancestry of the best").get_by_role("link")
    expect(links).to_have_text([f"#{each['id']}" for each in line])


def test_workers_failures_and_overdue_leases_are_listed(visit, api, name):
    run = api.create(name)
    run.tell(results(run.ask(2, worker="node1")))
    failed = run.ask(3, worker="node2")
    run.tell([{"id": each["id"], "error": f"no mesh in {each['id']} tries"} for each in failed])
    run.ask(1, worker="node3", lease_seconds=0.05)
    wait_until(lambda: run.get("/workers")["overdue"])
    visit.open(run, "workers")
    rows = visit.card("Workers").locator("tbody tr")
    expect(rows).to_contain_text(["node31 overdue", "node1active", "node2active"])
    expect(rows.nth(2).locator("td").nth(5)).to_have_text("3")
    expect(visit.card("Failures").locator("li")).to_have_count(1)
    expect(visit.card("Failures")).to_contain_text("3×")
    expect(visit.card("Is it working?")).to_contain_text("3 of the last 5 evaluations failed")


def test_candidates_are_paged_filtered_sorted_and_opened_by_keyboard(visit, api, name):
    run = grown(api.create(name), 2)
    run.tell([{"id": run.ask()[0]["id"], "error": "no mesh", "info": {"cells": 2**63 + 1}}])
    page = visit.open(run, "candidates")
    ids = page.locator("tbody .id")
    expect(ids).to_have_text([f"#{at}" for at in range(60, 35, -1)])
    visit.press("Best")
    ranked = [f"#{row['id']}" for row in run.candidates(order="value")]
    expect(ids).to_have_text(ranked[:25])
    visit.press("Next")
    expect(ids).to_have_text(ranked[25:50])
    visit.press("Previous")
    expect(ids).to_have_text(ranked[:25])
    page.get_by_role("button", name="Failed").press("Space")
    expect(ids).to_have_text(["#60"])

    ids.press("Enter")
    expect(page).to_have_url(f"{visit.url}/#/runs/{run.id}/candidates/60")
    for text in ("no mesh", '"cells": 9223372036854775809'):
        expect(page.get_by_role("dialog")).to_contain_text(text)
    page.keyboard.press("Escape")
    expect(page).to_have_url(f"{visit.url}/#/runs/{run.id}/candidates")
    expect(ids).to_be_focused()


def test_a_focused_row_is_not_pushed_off_the_page_by_new_candidates(visit, api, name):
    run = grown(api.create(name), 1)
    page = visit.open(run, "candidates")
    newest = page.locator("tbody .id").first
    newest.focus()
    expect(page.get_by_text("Held still")).to_be_visible()
    for total in (60, 90):  # two rounds of the status are one of the table
        run.step(30)
        expect(visit.card("Best value")).to_contain_text(f"Done{total}")
    page.wait_for_timeout(1000)
    expect(newest).to_have_text("#29")
    expect(newest).to_be_focused()
    newest.blur()
    expect(newest).to_have_text("#89")


def test_users_text_stays_text_everywhere_and_fits_a_phone(visit, api, name):
    label = "<b>&lt;</b>"
    parameters = [
        {"name": label, "choices": [label, MARKUP]},
        {"name": MARKUP, "low": 0, "high": 1},
    ]
    title = f"{name}<b>&amp;<img src=x>{'w' * 150}"
    run = api.create(title, parameters, constraints=[MARKUP])
    told = [
        {
            "id": c["id"],
            "value": c["params"][MARKUP],
            "constraints": {MARKUP: 0},
            "info": {MARKUP: MARKUP},
        }
        for c in run.ask(30, worker=MARKUP + "w" * 150)
    ]
    run.tell([*told[:-1], {"id": 29, "error": MARKUP * 50}])
    visit.page.set_viewport_size({"width": 340, "height": 700})

    def check(text):
        expect(page.locator("main")).to_contain_text(text)
        expect(page.locator("main b, main img, main a[href=x], main svg a")).to_have_count(0)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340

    for tab in TABS:
        page = visit.open(run, tab)
        check({"overview": MARKUP, "workers": MARKUP, "candidates": label}.get(tab, title))
        if tab == "parameters":
            assert visit.ticks("parallel", "x")[0] == label
            assert visit.ticks(f"scatter {label}", "x")[0] == label
            expect(visit.plot("parallel").locator(".annotation-text").first).to_have_text(label)
            scatter = visit.plot(f"scatter {label}")
            scatter.locator(".point").last.hover(force=True)
            expect(scatter.locator(".hovertext")).to_contain_text(f"{label} = ")
    page.get_by_role("link", name="Candidate 28").first.click()
    check(json.dumps(MARKUP))
    visit.open()
    page.get_by_label("Search runs").fill(name)
    check(title)


def new(run):
    """Nothing has happened to it."""


def failing(run):
    run.tell([{"id": each["id"], "error": "no licence"} for each in run.ask(5)])


def infeasible(run):
    run.tell([{**each, "constraints": {"g": 1}} for each in results(run.ask(30))])


def extreme(run):
    values = [1.7976931348623157e308, -1.7976931348623157e308, 5e-324, 0, -1e-300, 1e308] * 5
    run.tell([{"id": c["id"], "value": v} for c, v in zip(run.ask(30), values, strict=True)])


def flat(run):
    grown(run, 2, lambda _: 0)


UNUSUAL = {
    "new": ({}, new, "Waiting for workers"),
    "only failures": ({}, failing, "Only failures"),
    "nothing feasible": ({"constraints": ["g"]}, infeasible, "Nothing feasible yet"),
    "extreme values": (
        {"parameters": [{"name": "x", "low": -1e308, "high": 1e308}]},
        extreme,
        "-1.7976931e308",
    ),
    "flat, by auto": ({"algorithm": {"name": "auto"}}, flat, "Levelled off"),
    "all fixed": (
        {"parameters": [{"name": "x", "low": 1, "high": 1}]},
        lambda run: run.step(1),
        "Every point has been tried",
    ),
}


@pytest.mark.parametrize(("fields", "drive", "answer"), UNUSUAL.values(), ids=UNUSUAL)
def test_every_tab_copes_with_an_unusual_run(visit, api, name, fields, drive, answer):
    run = api.create(name, **fields)
    drive(run)
    for tab in TABS:
        page = visit.open(run, tab)
        text = page.locator("main").text_content()
        assert answer in text
        assert not any(word in text for word in ("NaN", "undefined", "null", "Infinity", "[object"))
        placed = "plots => plots.flatMap(plot => plot.data.flatMap(t => [...t.x, ...t.y]))"
        positions = page.locator(".canvas").evaluate_all(placed)
        assert all(math.isfinite(at) and -0.05 < at < 1.05 for at in positions if at is not None)


def test_a_run_of_2000_parameters_is_shown_a_page_at_a_time(visit, api, name):
    run = api.create(name, [{"name": f"p{at}", "low": 0, "high": 1} for at in range(2000)])
    run.step(40, lambda p: p["p1234"])
    page = visit.open(run)
    expect(page.locator(".bounds li")).to_have_count(30)
    visit.open(run, "parameters")
    expect(page.locator(".shares .name").first).to_have_text("p1234")
    visit.press("Next")
    expect(page.get_by_text("Parameters 13–24 of 2,000")).to_be_visible()
    expect(page.locator("figcaption")).to_have_text([f"p{at}" for at in range(11, 23)])


def test_the_theme_follows_the_system_until_it_is_switched(visit, api, name):
    page = visit.open(grown(api.create(name), 1))
    body, line = page.locator("html"), visit.plot("convergence").locator(".js-line")
    page.emulate_media(color_scheme="dark")
    expect(body).to_have_css("background-color", "rgb(14, 16, 24)")
    expect(line).to_have_css("stroke", "rgb(139, 155, 255)")
    visit.press("Switch to the light theme")
    expect(line).to_have_css("stroke", "rgb(67, 85, 219)")
    page.reload()
    expect(body).to_have_attribute("data-theme", "light")
    page.emulate_media(color_scheme="light")
