from benchmarks.common.databases import databases
from benchmarks.outputs import command, large_front, speed


def test_the_page_is_that_of_the_recorded_figures():
    page = (command.RECORD.folder / "RESULTS.md").read_text(encoding="utf-8")
    assert page == command.write_up(command.RECORD.read())


def test_a_small_measurement_has_every_figure():
    with databases("sqlite") as new:
        measured = {
            "batches sqlite": speed.measure(new, 10, rounds=1, seconds=0.01),
            "front sqlite": large_front.measure({40: new(), 80: new()}, requests=2),
        }
    assert all(figure > 0 for each in measured.values() for figure in each.values())
    assert measured["front sqlite"]["results on the front, large"] > 60
    assert "| sqlite | tell, ms |" in command.write_up(measured)
