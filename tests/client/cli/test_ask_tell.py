import ude


def test_a_script_can_ask_and_tell_until_the_run_finishes(cli, new_run, name):
    run = new_run({"x": (-2, -1), "alloy": ude.Choice(["a b", True])}, max_evaluations=4)
    while (asked := cli("ask", name)).status == 0:
        number, x, alloy = asked.out.rstrip("\n").split("\t")
        assert alloy in ("a b", "true")
        assert cli("tell", name, number, x).status == 0
    assert (asked.status, asked.out) == (3, "")
    assert [each.value - each.params["x"] for each in run.candidates()] == [0] * 4


def test_a_result_that_is_told_with_its_check_lands_on_no_other_point(cli, new_run, name):
    run = new_run()
    number, check, _, _ = cli("ask", name, "--check").out.split("\t")
    [other] = cli("ask", name, "--json").json["candidates"]
    for wrong in ((other["id"], -1), (other["id"], "--error", "no mesh"), (99, -1)):
        refused = cli("tell", name, *wrong, "--check", check)
        assert (refused.status, "ude add" in refused.error) == (5, True)
    assert "empty" in cli("tell", name, number, -1, "--check", "").error
    assert cli("tell", name, number, -1, "--check", check).status == 0
    assert cli("tell", name, number, -2, "--check", check).status == 1
    assert [each.state for each in run.candidates()] == ["done", "pending"]
    assert cli("tell", name, other["id"], -1, "--check", other["check"]).status == 0


def test_a_terminal_shows_the_check_unasked(cli, new_run, name, monkeypatch):
    new_run()
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    header, row = (line.split() for line in cli("ask", name).out.splitlines())
    assert header == ["id", "check", "x", "y"]
    assert cli("tell", name, row[0], 1, "--check", row[1]).status == 0


def test_ask_can_be_told_not_to_wait(cli, new_run, name):
    new_run().pause()
    asked = cli("ask", name, "--wait", "0", "--json")
    assert (asked.status, asked.json["state"], asked.json["candidates"]) == (4, "paused", [])


def test_tell_takes_constraints_info_and_failures(cli, new_run, name):
    run = new_run(constraints=["g"])
    assert [each["id"] for each in cli("ask", name, "-n", 3, "--json").json["candidates"]] == [
        0,
        1,
        2,
    ]
    result = ["-1.5D+03", "--constraint", "g=-1", "--info", "steps=12", "--info", "tag=007"]
    assert cli("tell", name, 0, *result, "--json").json["outcome"] == "recorded"
    assert "known already" in cli("tell", name, 0, *result).out
    assert cli("tell", name, 0, 5, "--constraint", "g=0").error
    assert "g" in cli("tell", name, 1, 5).error
    cli("tell", name, 1, "--error", "no mesh")
    cli("tell", name, 2, "--error", "no licence", "--retry")
    done, failed, again = run.candidates()
    assert (done.value, done.constraints, done.info) == (
        -1500,
        {"g": -1},
        {"steps": 12, "tag": "007"},
    )
    assert (failed.error, again.state) == ("no mesh", "pending")


def test_add_reads_each_value_as_its_parameters_type(cli, new_run, name):
    run = new_run({"x": (-5, 5), "n": ude.Int(1, 9), "alloy": ude.Choice(["2024", 7075, False])})
    assert "recorded" in cli("add", name, "x=-1", "n=3", "alloy=2024", "--value", "-2").out
    assert "queued" in cli("add", name, "x=.5", "n=4", "alloy=false").out
    assert "outside the bounds" in cli("add", name, "x=6", "n=3", "alloy=7075").error
    assert run.status().best.params == {"x": -1, "n": 3, "alloy": "2024"}
    assert run.ask()[0].params == {"x": 0.5, "n": 4, "alloy": False}
