import csv
import http.client
import io
import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import quote

import httpx
import pytest

from tests.files.reading import SAMPLES, WING, WING_RESULTS, floats
from tests.support.api import Api
from tests.support.servers import wait_until
from ude_server.files import limits, spelling
from ude_server.files.importing import staging, temporary_folder
from ude_server.problem.limits import piece_size


@pytest.fixture
def one_api(url):
    """For what does not depend on the database."""
    with Api(url) as client:
        yield client


def export(run, format_="csv"):
    return run.api.get(f"{run.path}/export", params={"format": format_}).raise_for_status()


def load(run, content, expect=200, **options):
    content = content.encode() if isinstance(content, str) else content
    return run.post("/import", content, params=options, expect=expect)


def tally(report):
    return tuple(report[key] for key in ("added", "duplicates", "skipped", "rejected"))


def results(run):
    return [
        (*each["params"].values(), each["value"], *each["constraints"].values())
        for each in run.candidates(state="done")
    ]


def rows(count):
    return "x,value\n" + "".join(f"{at / 7},{at / 3}\n" for at in range(count))


def busy_run(api, name):
    """Candidates 0 and 1 are done, then come a withdrawn, a failed and a pending one."""
    run = api.create(name, **WING)
    run.ask(5, worker="@node")
    done = {"constraints": {"stress": -0.1}, "info": {"note": "a;=b"}}
    told = [{"id": at, "value": -at / 3, **done} for at in range(3)]
    run.tell([*told, {"id": 3, "error": '=HYPERLINK("x")\n-1'}], worker="@node")
    run.post("/candidates/2/withdraw")
    return run


def test_an_export_has_everything_about_every_candidate(api, name):
    run = busy_run(api, name)
    listed = run.candidates()
    assert [json.loads(line) for line in export(run, "jsonl").content.splitlines()] == listed

    table = list(csv.DictReader(io.StringIO(export(run).text, newline="")))
    assert (table[3]["error"], table[3]["worker"]) == ("'=HYPERLINK(\"x\")\n'-1", "'@node")
    for row, candidate in zip(table, listed, strict=True):
        expected = {"constraint.stress": candidate.pop("constraints").get("stress")}
        del candidate["outputs"], candidate["margins"], candidate["front"], candidate["source_id"]
        expected |= candidate.pop("params") | candidate
        assert row.keys() == expected.keys()
        for column, value in expected.items():
            cell = row[column]
            read = spelling.unescape if isinstance(value, str) else json.loads
            assert (read(cell) if cell else None) == value


@pytest.mark.parametrize("format_", ["csv", "jsonl"])
def test_an_export_warm_starts_another_run_once(api, name, format_):
    source, target = busy_run(api, name), api.create(f"{name}-2", **WING)
    content = export(source, format_).content
    report = load(target, content)
    assert tally(report) == (2, 0, 3, 0)
    assert report["notes"] == ["Skipped: 1 failed, 1 pending, 1 withdrawn."]
    assert results(target) == results(source)
    assert tally(load(target, content)) == tally(load(source, content)) == (0, 2, 3, 0)
    status = target.get()
    assert (status["imported"], status["evaluations"], status["best"]["value"]) == (2, 0, -1 / 3)


def test_imports_at_once_add_each_result_once_and_pages_lose_none(api, name):
    run, count = api.create(name, **floats("x")), 2 * piece_size(1) + 1
    with ThreadPoolExecutor() as pool:
        reports = list(pool.map(load, [run] * 3, [rows(count)] * 3))
    assert sum(each["added"] for each in reports) == count
    assert sum(each["duplicates"] for each in reports) == 2 * count
    table = csv.DictReader(io.StringIO(export(run).text))
    assert sorted(float(row["x"]) for row in table) == [at / 7 for at in range(count)]


def test_rows_that_do_not_fit_or_conflict_are_listed_in_order(api, name):
    run = api.create(name, **floats("x"))
    report = load(run, "x,value\n1,2\n1,3\n1e9,2\n1,2\n4,5\n")
    assert tally(report) == (2, 1, 0, 2)
    assert [each["line"] for each in report["problems"]] == [3, 4]
    assert "another result" in report["problems"][0]["detail"]
    assert results(run) == [(1, 2), (4, 5)]


def test_a_large_file_that_is_ambiguous_at_its_end_adds_nothing(one_api, name):
    run = one_api.create(name, **floats("x"))
    content = "x;value;notes\n" + "".join(f"{at};1;{'n' * 200}\n" for at in range(400))
    assert len(content) > staging.QUICK_BYTES
    refused = load(run, content + "-1;1,234;\n", expect=422)
    assert refused["code"] == "invalid_request"
    assert refused["detail"].startswith("Line 402")
    assert run.candidates() == []


def test_a_workbook_is_imported(one_api, name):
    run = one_api.create(name, **WING)
    assert tally(load(run, (SAMPLES / "wing.xlsx").read_bytes(), sheet="Results")) == (4, 0, 0, 0)
    assert results(run) == WING_RESULTS


def test_options_reach_the_reader(one_api, name):
    run = one_api.create(name, **floats("x"))
    content = "x;масса\n1;1,234\n".encode("cp1251")
    load(run, content, encoding="cp1251", decimal="comma", value="масса")
    assert results(run) == [(1, 1.234)]


@pytest.mark.parametrize(
    "option",
    [{"encoding": "klingon"}, {"encoding": "zlib"}, {"decimal": "dot"}, {"seperator": ";"}],
)
def test_a_bad_option_is_named(one_api, name, option):
    run = one_api.create(name, **floats("x"))
    assert load(run, rows(1), expect=422, **option)["detail"].startswith(next(iter(option)))


def test_a_form_is_refused_with_the_way_to_send_a_file(one_api, name):
    run = one_api.create(name, **floats("x"))
    response = one_api.post(f"{run.path}/import", files={"file": rows(1).encode()})
    assert (response.status_code, "--data-binary" in response.text) == (422, True)


def test_an_unknown_run_is_not_found(one_api, name):
    assert one_api.call("GET", f"/v1/runs/{name}/export", expect=404)["code"] == "run_not_found"
    assert one_api.call("POST", f"/v1/runs/{name}/import", expect=404)["code"] == "run_not_found"


def test_the_download_has_a_safe_name(one_api, name):
    run = one_api.create(f'..\\"; $(é) {name}')
    response = export(run)
    assert response.headers["content-type"] == "text/csv; charset=utf-8"
    assert response.headers["content-disposition"] == (
        f'attachment; filename="_{name}-candidates.csv"; '
        f"filename*=UTF-8''{quote('é')}_{name}-candidates.csv"
    )
    assert response.text.startswith("id,state,x,y,value,")


def begin_upload(run, length, content=b""):
    connection = http.client.HTTPConnection("127.0.0.1", run.api.base_url.port, timeout=60)
    connection.request("POST", f"{run.path}/import", content, {"Content-Length": str(length)})
    return connection


def test_a_file_past_the_limit_is_refused_before_it_is_sent(one_api, name):
    connection = begin_upload(one_api.create(name), limits.FILE_BYTES + 1)
    with connection.getresponse() as response:
        assert (response.status, json.load(response)["code"]) == (413, "too_large")
    connection.close()


def test_uploads_take_turns_and_one_that_breaks_off_leaves_nothing(start_server, tmp_path):
    server = start_server(env={"TMPDIR": str(tmp_path)})

    def spooled():
        return len(list(tmp_path.glob("ude-import-*")))

    with Api(server.url) as api:
        run = api.create("run", **floats("x"))
        uploads = [begin_upload(run, 999, rows(3).encode()) for _ in range(limits.AT_ONCE + 1)]
        wait_until(lambda: spooled() >= limits.AT_ONCE)
        api.create("other").step(2)
        assert spooled() == limits.AT_ONCE
        for each in uploads:
            each.close()
        assert tally(load(run, rows(3))) == (3, 0, 0, 0)
        wait_until(lambda: spooled() == 0)
    assert "Traceback" not in server.log


def test_a_new_server_clears_up_after_a_killed_one_and_no_other(start_server, tmp_path):
    (tmp_path / "ude-import-notes").mkdir()
    uploads, folders = [], []
    killed, alive = (start_server(env={"TMPDIR": str(tmp_path)}) for _ in range(2))
    for server in killed, alive:
        with Api(server.url) as api:
            uploads.append(begin_upload(api.create("run", **floats("x")), 999, b"x,value\n"))
        wait_until(lambda: len(list(tmp_path.glob("*/upload"))) == len(uploads))
        folders += {each.parent for each in tmp_path.glob("*/upload")} - {*folders}
    killed.kill()
    killed.start()
    assert set(tmp_path.glob("ude-import-*")) == {folders[1], tmp_path / "ude-import-notes"}
    for each in uploads:
        each.close()


def test_clearing_up_needs_no_temporary_folder(monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setattr(tempfile, "_candidate_tempdir_list", lambda: [str(tmp_path / "none")])
    temporary_folder.remove_abandoned()
    with pytest.raises(FileNotFoundError):
        tempfile.gettempdir()


def test_deleting_a_run_breaks_its_export_off_and_the_log_says_why(start_server):
    server = start_server()
    with Api(server.url) as api:
        run = api.create("wide", **floats(*(f"x{i}" for i in range(500))))
        assert len(run.ask(1000) + run.ask(1000)) == 2000  # 20 MB, which no socket's buffer holds
        with api.stream("GET", f"{run.path}/export") as response:
            api.call("DELETE", run.path, expect=204)
            with pytest.raises(httpx.RemoteProtocolError):
                response.read()
    wait_until(lambda: "A download broke off: There is no run" in server.log)
    assert "Traceback" not in server.log


@pytest.mark.parametrize("format_", ["csv", "jsonl"])
def test_named_outputs_and_the_front_go_out_and_come_back_whole(api, name, format_):
    problem = {
        "objectives": [{"name": "mass"}, {"name": "range", "direction": "maximize"}],
        "constraints": [{"name": "stress", "min": 10, "max": 250}],
        "algorithm": {"name": "auto"},
    }
    source, target = (api.create(each, **problem) for each in (name, f"{name}-2"))
    earlier = "x,y,mass,range,stress,cost\n1,1,4,800,230,12\n2,1,5,700,15,\n3,1,3,900,260,9\n"
    assert tally(load(source, earlier)) == (3, 0, 0, 0)
    assert [line.split(",")[4:11] for line in export(source).text.splitlines()] == [
        ["mass", "range", "stress", "cost", "margin.stress", "feasible", "front"],
        ["4.0", "800.0", "230.0", "12.0", "20.0", "true", "true"],
        ["5.0", "700.0", "15.0", "", "5.0", "true", "false"],
        ["3.0", "900.0", "260.0", "9.0", "-10.0", "false", "false"],
    ]
    report = load(target, export(source, format_).content)
    assert report["notes"] == ["Read as further outputs: 'cost'."]
    kept = ("params", "outputs", "margins", "feasible", "front")
    ours, theirs = (
        [[c[key] for key in kept] for c in run.candidates()] for run in (source, target)
    )
    assert ours == theirs


def test_further_outputs_move_no_column_of_a_run_with_only_a_value(one_api, name):
    run = one_api.create(name, constraints=["g"])
    before = export(run).text.strip()
    assert before.startswith("id,state,x,y,value,constraint.g,feasible,error,")
    load(run, "x,y,value,g,cost\n1,2,3,4,5")
    assert export(run).text.splitlines()[0] == f"{before},cost"
