import csv

import numpy as np
import pytest

from benchmarks.common.runner import load
from benchmarks.paper import baselines, published, recorded, rising_t, speed
from benchmarks.paper.__main__ import main
from benchmarks.paper.claims import Tally, near
from benchmarks.paper.outcomes import Outcomes, Setting, rank_sum
from benchmarks.paper.plans import PRESETS
from benchmarks.paper.trial import CHECKPOINTS, CROWDED, PEER, USHADE, Job, load_function, run_trial
from tests.optimizer.driving import sphere
from ude_server.optimizer.space import Space

D10 = Setting("cec2014", 10, 200_000)


def generations(settings, budget, dimension=5):
    run = baselines.BaselineRun(settings, Space.box([-5] * dimension, [5] * dimension), 1)
    while run.used < budget:
        batch = run.ask(budget - run.used)
        run.tell(batch, sphere(batch.points))
        yield run


@pytest.mark.parametrize(
    "settings", [baselines.de(), baselines.shade(5), baselines.lshade(5, 6000)]
)
def test_a_baseline_replaces_parents_only_by_offspring_that_are_no_worse(settings):
    ranked = np.full(settings.size, np.inf)
    for run in generations(settings, 6000):
        assert (np.sort(run.values) <= ranked[: len(run.values)]).all()
        assert len(run.archive) <= round(settings.archive_rate * len(run.values))
        ranked = np.sort(run.values)
    assert run.values == pytest.approx(sphere(run.space.from_unit(run.population)))
    assert ranked[0] < 0.01  # a random search of this length ends near 1


@pytest.mark.parametrize(
    ("planned", "middle", "end"), [(2000, 47, 4), (1000, 4, 4), (4000, 68, 47)]
)
def test_lshade_shrinks_in_a_line_over_the_budget_it_planned_for(planned, middle, end):
    sizes = {run.used: len(run.values) for run in generations(baselines.lshade(5, planned), 2000)}
    assert np.interp(1000, list(sizes), list(sizes.values())) == pytest.approx(middle, abs=1)
    assert sizes[2000] == end


def test_a_collapsed_baseline_makes_only_the_one_point():
    run = next(run for run in generations(baselines.lshade(1, 100), 20_000, 1) if run.collapsed())
    assert (run.ask(4).points == run.space.from_unit(run.population)).all()


@pytest.mark.parametrize("algorithm", [USHADE, CROWDED, "SHADE", PEER])
def test_a_trial_spends_its_budget_and_repeats_with_its_seed(algorithm):
    first, again = (run_trial(Job("cec2014", 10, 2050, 9, algorithm, 1)) for _ in range(2))
    assert first["evaluations"] == 2050
    assert first["errors"] == again["errors"] == sorted(first["errors"], reverse=True)
    assert 0 < first["errors"][-1] < first["errors"][0]


def test_a_function_is_the_same_whichever_suite_was_used_before():
    def value(suite, number):
        return load_function(suite, number, 10)([[1.0] * 10])

    value("cec2022", 5)
    expected = value("cec2022", 1)
    value("cec2014", 5)
    value("cec2014", 1)
    assert value("cec2022", 1) == expected


def test_no_new_best_has_an_unsuccessful_parent_once_those_are_discarded():
    kept, discarded = (
        run_trial(Job("cec2014", 10, 10_000, 1, name, 1))["new_bests"]
        for name in (USHADE, "USHADE/DF(DPT)")
    )
    assert kept[0] > kept[1] > 0
    assert discarded[0] > discarded[1] == 0


def test_rank_sum_marks_only_clear_differences():
    low = np.arange(8.0)
    pairs = (low, low + 10), (low + 10, low), (low, low + 0.5), (low * 0, low * 0)
    assert [rank_sum(*pair) for pair in pairs] == ["+", "-", "=", "="]


def test_ecdf_targets_are_the_quartiles_of_all_final_errors():
    finals = {("A", 1): 1, ("A", 2): 2, ("B", 1): 3, ("B", 2): 4}  # quartiles 1.75, 2.5 and 3.25
    results = {
        Job(*D10, 1, *key): {"errors": np.linspace(9, final, CHECKPOINTS).tolist()}
        for key, final in finals.items()
    }
    reached = Outcomes(D10, results).ecdf(["A", "B"])
    assert [reached["A"][0], reached["A"][-1], reached["B"][-1]] == pytest.approx([0, 5 / 6, 1 / 6])


@pytest.mark.parametrize(
    ("marks", "verdict"),
    [
        ("------==", "ahead"),
        ("--+=====", "ahead, not significantly"),
        ("-+======", "level"),
        ("-+++++==", "behind, not significantly"),
        ("++++++==", "behind"),
    ],
)
def test_a_verdict_follows_the_tally_and_a_sign_test(marks, verdict):
    assert Tally.against(marks).verdict(4) == verdict


def test_functions_with_too_few_seeds_do_not_pass_for_ties():
    results = {
        Job(*D10, function, name, seed): {"errors": [level + seed] * CHECKPOINTS}
        for function, seeds in [(1, 4), (2, 3)]
        for name, level in [("A", 0), ("B", 10)]
        for seed in range(seeds)
    }
    assert Outcomes(D10, results).marks("A", "B") == {1: "+"}


def test_near_the_paper_is_twice_its_error_or_within_a_twentieth():
    assert [near(2, 1), near(2.1, 1), near(0.05, 0), near(0.06, 0)] == [True, False, True, False]


def test_published_figures_are_withheld_where_the_functions_differ():
    assert published.error(D10, USHADE, 9) == 2.283
    assert sum(published.error(D10, USHADE, f) is not None for f in range(1, 31)) == 22


def test_each_preset_is_part_of_the_next():
    assert set(PRESETS["quick"]) < set(PRESETS["standard"]) < set(PRESETS["full"])


def test_the_command_writes_a_report_and_resumes_after_a_crash(tmp_path, capsys):
    command = f"--functions 1 --seeds 1 --budget 1000 --output {tmp_path} --processes".split()
    main([*command, "2"])
    assert "10 of 10 runs are reported" in capsys.readouterr().out
    report = tmp_path / "paper-quick"
    text = (report / "RESULTS.md").read_text(encoding="utf-8")
    assert "| UDE beats DE | 10 | 1 and 1 | 0 / 1 / 0 |  | too few seeds |" in text
    assert text.count(".png") == len(list(report.glob("plots/*.png"))) == 4
    rows = list(csv.DictReader((report / "errors.csv").read_text().splitlines()))
    assert len(rows) == 20

    store = tmp_path / "paper.jsonl"
    jobs = [job._replace(budget=1000) for job in PRESETS["quick"]]
    before, damaged = load(jobs, store), store.read_text()[:-50]
    store.write_text(damaged)
    main([*command, "2"])
    assert store.read_text().removeprefix(damaged).count("errors") == 1
    assert [r["errors"] for r in load(jobs, store).values()] == [
        r["errors"] for r in before.values()
    ]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--functions 31", "has no run of those functions"),
        ("--seeds 0", "not a whole number above 0"),
        ("--budget 10", "at least 1000"),
        ("--report-only", "none of these runs yet"),
    ],
)
def test_the_command_says_what_is_wrong(arguments, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main([*arguments.split(), "--output", str(tmp_path)])
    assert message in capsys.readouterr().err


def test_recorded_runs_spare_a_new_checkout_from_making_them(tmp_path, monkeypatch):
    monkeypatch.setattr(recorded, "PATH", tmp_path / "recorded.jsonl.xz")
    command = "standard --dimensions 20 --functions 4 --seeds 1 --budget 1000 --processes 1"
    made, reports = [], set()
    for name, flags in ("first", "--record"), ("second", ""), ("third", "--afresh"):
        main(f"{command} {flags} --output {tmp_path / name}".split())
        made.append((tmp_path / name / "paper.jsonl").read_text().count("errors"))
        reports.add((tmp_path / name / "paper-standard" / "errors.csv").read_text())
    assert made == [1, 0, 1]
    assert len(reports) == 1


def test_the_speed_table_has_a_figure_in_every_cell(monkeypatch):
    monkeypatch.setattr(speed, "FUNCTIONS", [1])
    rows = [line.strip("| ").split(" | ") for line in speed.speed_table(10_000).splitlines()[2:]]
    assert [row[1] for row in rows] == ["replaced", "allowed"]
    assert all(float(cell) > 0 for row in rows for cell in row[2:])


def test_each_variant_of_t_takes_its_own_course():
    ends = [rising_t.final_t(variant, 9, 1, 1180) for variant in rising_t.VARIANTS.values()]
    assert len({rising_t.INITIAL_T, *ends}) == 1 + len(rising_t.VARIANTS)
