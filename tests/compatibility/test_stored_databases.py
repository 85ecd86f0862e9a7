import json
import lzma

import pytest
import sqlalchemy as sa
from alembic import command
from alembic.config import Config

from tests.compatibility.stored import FOLDER, simulate
from tests.runs.test_front import undominated
from tests.support.api import Api
from tests.support.inprocess import Service
from ude_server.api import access
from ude_server.storage.connecting import schema
from ude_server.storage.connecting.database import Database

RELEASES = sorted(path.name.removesuffix(".db.xz") for path in FOLDER.glob("*.db.xz"))
MOVING = {"elapsed_seconds", "rate", "active_workers", "lease_expires_at"}


def copy_into_postgresql(path, address):
    """The same rows, in the tables that the same revision makes there."""
    with (
        Database(str(path)) as source,
        source.for_inspection() as reading,
        Database(address) as target,
        target.for_migration() as writing,
    ):
        config = Config(attributes={"connection": writing})
        config.set_main_option("script_location", str(schema.FOLDER).replace("%", "%%"))
        command.upgrade(config, reading.exec_driver_sql("SELECT * FROM alembic_version").scalar())
        tables = sa.MetaData()
        tables.reflect(writing)
        for table in tables.sorted_tables:
            writing.execute(table.delete())
            if rows := reading.execute(table.select()).mappings().all():
                writing.execute(table.insert(), [dict(row) for row in rows])


def unpacked(release, database_url, folder):
    """The address of a copy in that kind of database, and what was recorded of its runs."""
    path = folder / "stored.db"
    path.write_bytes(lzma.decompress((FOLDER / f"{release}.db.xz").read_bytes()))
    expected = json.loads(lzma.decompress((FOLDER / f"{release}.json.xz").read_bytes()))
    if "://" in database_url:
        copy_into_postgresql(path, database_url)
    return database_url if "://" in database_url else str(path), expected


def assert_holds(found, recorded):
    """Later releases may add fields, and never change one."""
    lasting = {key: value for key, value in recorded.items() if key not in MOVING}
    if lasting.get("best"):
        assert_holds(found["best"], lasting.pop("best"))
    assert {key: found[key] for key in lasting} == lasting


def assert_the_front_is_exact(candidates):
    feasible = [each for each in candidates if each["state"] == "done" and each["feasible"]]
    scores = {each["id"]: [-each["value"], each["outputs"]["cost"]] for each in feasible}
    assert {each["id"] for each in candidates if each["front"]} == undominated(scores)


def test_there_is_a_stored_database():
    assert RELEASES


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_database_opens_whole_and_its_runs_go_on(release, database_url, tmp_path):
    address, expected = unpacked(release, database_url, tmp_path)
    with Service(address) as service:
        assert [token.run_name for token in access.list_tokens(service.database)] == ["auto"]
        for name, recorded in expected.items():
            assert_holds(service.status(name), recorded["status"])
            for found, candidate in zip(
                service.candidates(name), recorded["candidates"], strict=True
            ):
                assert_holds(found, candidate)

            unanswered = service.ask(name, 3, key="unanswered")
            assert [each["id"] for each in unanswered] == recorded.get("unanswered", [63, 64, 65])
            offers = service.ask(name, 10)
            # A later release may improve `auto`, where the others are the paper's.
            if recorded["status"]["algorithm"]["name"] != "auto":
                assert [each["params"] for each in offers] == list(
                    map(pytest.approx, recorded["next"])
                )
            assert bool(service.status(name)["recommended"]) == recorded["status"]["noisy"]
            offers += unanswered
            while offers:
                service.tell(name, [simulate(offer, name) for offer in offers])
                offers = service.ask(name, 10)
            status = service.status(name)
            assert (status["evaluations"], status["stop_reason"]) == (200, "max_evaluations")
            if status["front_size"] is not None:
                assert_the_front_is_exact(service.candidates(name))
            elif "objectives" in recorded["status"]:  # its search may have been at the optimum
                assert status["best"]["value"] >= recorded["status"]["best"]["value"]
            elif not status["noisy"]:  # where the best result is not what the search goes by
                assert status["best"]["value"] > recorded["status"]["best"]["value"]


def test_a_noisy_run_of_the_first_release_has_a_recommendation_once_it_is_served(
    database_url, tmp_path, start_server
):
    address, expected = unpacked("0.1.0-noisy", database_url, tmp_path)
    with Api(start_server(address, env={"UDE_TOKEN": "x" * 32}).url, "x" * 32) as api:
        points = {name: api.call("GET", f"/v1/runs/{name}")["recommended"] for name in expected}
    assert sorted(points) == ["auto", "ude", "ushade"]
    for name, point in points.items():
        candidate = expected[name]["candidates"][point["id"]]
        assert (candidate["state"], candidate["params"]) == ("done", point["params"])
        # The simulation has no noise, so the candidate's value is the truth.
        margin = 3 * point["standard_error"]
        assert point["estimate"] == pytest.approx(candidate["value"], abs=margin)
