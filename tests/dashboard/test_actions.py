"""What can be done from the dashboard."""

import csv
import os
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import expect

from tests.support.api import sphere
from tests.support.servers import clean_environment


def test_a_run_is_paused_resumed_and_given_more_budget(visit, api, name):
    run = api.create(name, stop={"max_evaluations": 30})
    run.step(20)
    page, status = visit.open(run, "workers"), visit.card("Is it working?")
    visit.press("Pause")
    expect(status).to_contain_text("Paused")
    assert run.get()["state"] == "paused"
    visit.press("Resume")
    expect(status).to_contain_text("Working")
    run.step(10)
    expect(status).to_contain_text("The budget is spent")

    visit.allow("409")
    visit.press("Raise budget")
    page.keyboard.type("5\n")
    expect(page.get_by_role("dialog")).to_contain_text("the budget cannot be 5")
    page.get_by_role("spinbutton").fill("5000")
    visit.press("Save")
    expect(status).to_contain_text("30 of 5,000")
    expect(page.get_by_role("button", name="Raise budget")).to_be_focused()
    assert (run.get()["state"], run.get()["stop"]["max_evaluations"]) == ("running", 5000)


def test_a_withdrawn_best_leaves_the_page_and_the_plot(visit, api, name):
    run = api.create(name)
    run.tell([{"id": c["id"], "value": v} for c, v in zip(run.ask(3), [7, -999, 5], strict=True)])
    page = visit.open(run)
    visit.card("Best value").get_by_role("link").click()
    visit.press("Withdraw this result")
    expect(page.get_by_role("button", name="Cancel")).to_be_focused()
    assert run.get()["counts"]["withdrawn"] == 0
    visit.press("Withdraw")
    expect(page.get_by_role("dialog")).to_contain_text("withdrawn")
    visit.press("Close")
    expect(visit.card("Best value").locator(".word")).to_have_text("5")
    expect(visit.plot("convergence").locator(".ytick").first).to_have_text("5")


def test_failures_run_again_by_message_by_worker_and_alone(visit, api, name):
    run = api.create(name)
    errors = {"a": ["no licence 1", "no licence 2", "no mesh"], "b": ["disk full", "no mesh"]}
    for worker, messages in errors.items():
        asked = run.ask(len(messages), worker=worker)
        run.tell([{"id": c["id"], "error": e} for c, e in zip(asked, messages, strict=True)])
    page = visit.open(run, "workers")
    dialog = page.get_by_role("dialog")

    def confirm(count, pending):
        expect(dialog.last).to_contain_text("would run again")
        assert run.get()["counts"]["pending"] == len(pending) - count
        visit.press(f"Run {count} again")
        visit.press("Done")
        assert [row["id"] for row in run.candidates(state="pending")] == pending

    licence = visit.card("Failures").locator("li", has_text="no licence").get_by_role("button")
    licence.click()
    confirm(2, [0, 1])
    licence.click()
    expect(dialog).to_contain_text("No such candidate")
    visit.press("Cancel")
    visit.card("Workers").get_by_role("button").last.click()
    run.change(state="paused")
    confirm(2, [0, 1, 3, 4])
    page.goto(f"{page.url}/2")
    visit.press("Run it again")
    confirm(1, [0, 1, 2, 3, 4])
    expect(dialog).to_contain_text("pending")
    visit.press("Close")


def test_a_pending_candidate_is_cancelled_after_a_confirmation(visit, api, name):
    run = api.create(name)
    run.ask(2)
    page = visit.open(run, "candidates")
    page.get_by_role("link", name="Candidate 0").click()
    visit.press("Cancel this candidate")
    expect(page.get_by_role("button", name="Keep it")).to_be_focused()
    assert run.get()["cancelled"] == 0
    visit.press("Cancel it")
    expect(page.get_by_role("dialog").locator(".badge")).to_have_text("cancelled")
    visit.press("Close")
    page.get_by_role("button", name="Cancelled").click()
    expect(page.locator("tbody .id")).to_have_text(["#0"])


def test_the_csv_is_downloaded(visit, api, name):
    run = api.create(name)
    asked = run.step(5)
    with visit.open(run, "workers").expect_download() as download:
        visit.press("Download CSV")
    assert download.value.suggested_filename == f"{name}-candidates.csv"
    rows = csv.DictReader(download.value.path().read_text("utf-8-sig").splitlines())
    assert [float(row["value"]) for row in rows] == [sphere(each["params"]) for each in asked]


def test_deleting_needs_a_confirmation(visit, api, name):
    visit.allow("404")
    run = api.create(name)
    page = visit.open(run)
    visit.press("Delete")
    expect(page.get_by_role("dialog")).to_contain_text(name)
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_have_count(0)
    run.get()

    visit.press("Delete")
    visit.press("Delete for good")
    expect(page).to_have_url(f"{visit.url}/#/")
    run.get(expect=404)
    page.go_back()
    expect(page.get_by_text("There is no such run")).to_be_visible()
    visit.open()


def test_the_copied_snippets_attach_real_workers(visit, api, name, tmp_path):
    run = api.create(f"{name} $(touch oops) '", stop={"max_evaluations": 3})
    page = visit.open(run)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    options = {"cwd": tmp_path, "env": clean_environment(PATH=path), "check": True}
    (tmp_path / "solver").write_text('#!/bin/sh\necho "$2"\n')
    (tmp_path / "solver").chmod(0o755)
    visit.press("Add a worker")
    visit.press("Copy")
    expect(page.get_by_role("dialog")).to_contain_text("Copied")
    subprocess.run(["sh", "-c", visit.clipboard()], **options)

    run.change(stop={"max_evaluations": 6})
    visit.press("Python")
    # As on a page served over plain HTTP.
    page.evaluate("navigator.clipboard.writeText = undefined")
    visit.press("Copy")
    page.evaluate("delete navigator.clipboard.writeText")
    script = f"def simulate(params): return params['y']\n{visit.clipboard()}"
    subprocess.run([sys.executable, "-c", script], **options)
    assert [row["value"] == row["params"]["y"] for row in run.candidates()] == [True] * 6
