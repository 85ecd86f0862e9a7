"""Named outputs, limits and rules, and forks that change them."""

from playwright.sync_api import expect

from tests.support.servers import wait_until

LIMITS = [{"name": "stress", "max": 250}, {"name": "pitch", "min": 30, "max": 60}]


def test_outputs_are_shown_by_name_with_their_limits_and_margins(visit, api, name):
    run = api.create(name, objectives=[{"name": "mass"}], constraints=LIMITS, rules=["x <= y + 9"])
    visit.open(run)
    expect(visit.card("What a design must meet")).to_contain_text("pitch30 to 60Rulesx <= y + 9")
    outputs = [
        {"mass": 4, "stress": 240, "pitch": 58, "cost": 12},
        {"mass": 3, "stress": 250.00001, "pitch": 31},
    ]
    run.tell([{"id": c["id"], "outputs": o} for c, o in zip(run.ask(2), outputs, strict=True)])
    expect(visit.card("Best mass").locator(".word")).to_have_text("4")
    expect(visit.card("Best parameters").locator(".outputs li")).to_have_text(
        ["stressmet240≤ 250margin 10", "pitchmet5830 to 60margin 2", "cost12", "x <= y + 9"]
    )
    expect(visit.plot("convergence").locator(".ytitle")).to_have_text("mass")

    page = visit.open(run, "candidates")
    expect(page.locator("th.output")).to_have_text(["mass", "stress≤ 250", "pitch30 to 60", "cost"])
    expect(page.locator("tbody tr").first.locator(".output")).to_have_text(
        ["3", "250.00001outside by 1e-5", "31margin 1", "–"]
    )

    visit.open(run, "parameters").get_by_label("Output", exact=True).select_option("pitch")
    expect(visit.card("pitch against each parameter")).to_be_visible()
    wait_until(lambda: visit.ticks("parallel", "x") == ["x", "y", "mass", "pitch"])
    expect(visit.plot("scatter x").locator(".shapelayer path")).to_have_count(2)


def test_a_bound_that_holds_the_search_back_is_widened_in_a_fork(visit, api, name):
    parameters = [
        {"name": "grade", "choices": [1.0]},
        {"name": "gap", "low": 0.05, "high": 2},
        {"name": "span", "low": 8, "high": 14},
    ]
    run = api.create(name, parameters, stop={"max_evaluations": 50})
    api.create(f"{name}-2")
    points = [{"gap": gap, "span": span} for gap in (0.05, 0.061, 1, 2) for span in (8, 11, 13, 14)]
    run.add([{"params": p, "value": (p["gap"] - 0.061) ** 2 - p["span"] / 10} for p in points])
    page = visit.open(run)
    dialog = page.get_by_role("dialog")
    visit.press("Fork with a wider range")
    expect(page.get_by_label("High of span")).to_have_value("17")

    page.get_by_label("High of gap").fill("1,5")
    visit.press("Make the fork")
    expect(dialog.get_by_role("alert")).to_contain_text("gap: write a number")
    page.get_by_label("High of gap").fill("1.5")
    visit.allow("409")
    visit.press("Make the fork")
    expect(dialog.get_by_role("alert")).to_contain_text(f"{name}-2")
    page.get_by_label("Name", exact=True).fill(f"{name}-wide")
    page.get_by_label("New evaluations").fill("20")
    page.keyboard.press("Enter")
    expect(dialog).to_contain_text("begins with 12 results.4 results did not fit")
    visit.press("Open the fork")
    expect(page.locator(".origin")).to_have_text(f"Forked from {name}, with 12 results")

    fork, expected = api.call("GET", f"/v1/runs/{name}-wide"), run.get()["parameters"]
    expected[1]["high"], expected[2]["high"] = 1.5, 17.0
    assert repr(fork["parameters"]) == repr(expected)  # in which 1.0 is not 1
    assert fork["stop"]["max_evaluations"] == 20
    visit.card("Best value").get_by_role("link").click()
    dialog.get_by_role("link", name=name).click()
    expect(page).to_have_url(f"{visit.url}/#/runs/{run.id}/candidates/{run.get()['best']['id']}")
    visit.press("Close")
