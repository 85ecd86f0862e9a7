"""A run's table and figures show its own numbers, and its names only ever as text."""

import re

import pytest

import ude

ODD = "<a href=x>$a$"


def traces(figure, name):
    return [(list(each.x), list(each.y)) for each in figure.data if each.name == name]


@pytest.fixture
def limited(new_run):
    """Five results, told out of order: the first is infeasible, and the third has failed."""
    parameters = {ODD: ude.Float(1, 100, log=True), "alloy": ude.Choice(["<b>", "7075"])}
    run = new_run(parameters, objectives={"lift": "maximize"}, constraints={"load": {"max": 1}})
    told = [(9, 2), (3, 0), (None, 0), (5, 0), (4, 0)]
    pairs = zip(reversed(run.ask(5)), told, strict=True)
    for candidate, (lift, load) in pairs:
        run.tell(candidate, {"lift": lift, "load": load})
    return run


def test_convergence_has_the_results_as_they_arrived_and_the_best_feasible_so_far(limited):
    figure = limited.plot()
    assert traces(figure, "infeasible") == [([1], [9])]
    assert [sorted(zip(*each, strict=True)) for each in traces(figure, "result")] == [
        [(2, 3), (4, 5), (5, 4)]
    ]
    assert traces(figure, "best so far") == [([2, 4, 5], [3, 5, 5])]
    assert figure.layout.yaxis.title.text == "lift"


def test_a_large_run_is_plotted_from_its_improvements_alone(limited, monkeypatch):
    monkeypatch.setattr("ude._notebook.plotting.MOST_POINTS", 4)
    assert [each.name for each in limited.plot().data] == ["best so far"]


def test_each_parameter_has_a_panel_on_its_own_scale(limited):
    figure, best = limited.plot("parameters"), limited.best.params
    alloy = ["<b>", "7075"].index(best["alloy"])
    assert traces(figure, "best") == [([pytest.approx(best[ODD])], [5]), ([alloy], [5])]
    assert figure.layout.xaxis.type == "log"
    assert figure.layout.xaxis.title.text == "&lt;a href=x&gt;&#36;a&#36;"
    assert figure.layout.xaxis2.ticktext == ("&lt;b&gt;", "7075")


def test_the_front_is_set_apart_in_every_pair_of_objectives(new_run):
    run = new_run(objectives=["a", "b", "c"], algorithm=None)
    rows = [(1, 5, 7), (2, 4, 8), (3, 6, 9)]
    run.add_results(({"x": row[0], "y": 0}, row) for row in rows)
    figure = run.plot()
    assert traces(figure, "front") == [([1, 2], [5, 4]), ([1, 2], [7, 8]), ([5, 4], [7, 8])]
    assert traces(figure, "result") == [([3], [6]), ([3], [9]), ([6], [9])]
    assert "2 trade-offs" in run._repr_html_()
    [(arrivals, volumes)] = traces(run.plot("convergence"), "front so far")
    assert (arrivals[-1], volumes) == (3, sorted(volumes))
    assert volumes[0] < volumes[-1]


def test_a_run_with_no_result_has_empty_plots_and_a_wrong_kind_is_refused(new_run):
    run = new_run()
    for kind in ("convergence", "parameters"):
        assert run.plot(kind).layout.title.text.endswith("no result yet")
    assert "none yet" in run._repr_html_()
    for kind, said in (("front", "several objectives"), ("history", "'convergence'")):
        with pytest.raises(ude.InvalidRequest, match=said):
            run.plot(kind)


def test_the_table_has_the_best_design_and_one_link(limited, url):
    html = limited._repr_html_()
    assert re.findall(r"<a href=(\S+)", html) == [f'"{url}/#/runs/{limited.id}"']
    for text in ("maximize lift", "5, of which 1 failed", "5 (candidate 1)", "lift = 5, load = 0"):
        assert text in html
