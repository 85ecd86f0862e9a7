import pytest

from ude_server.storage.connecting import schema
from ude_server.storage.connecting.database import Database
from ude_server.storage.errors import StorageError


@pytest.mark.parametrize(
    ("hosts", "host", "port"),
    [
        ("a:5432,b.example:5433", "a,b.example", "5432,5433"),
        ("a,b:5433", "a,b", ",5433"),
        ("a,b", "a,b", ","),
        ("[::1]:1,127.0.0.1:2,%2Frun%2Fpg", "::1,127.0.0.1,/run/pg", "1,2,"),
    ],
)
def test_several_hosts_are_written_as_for_libpq(hosts, host, port):
    with Database(f"postgres://me:hun,ter2@{hosts}/ude?sslmode=require") as database:
        engine = database._writer
        options = engine.dialect.create_connect_args(engine.url)[1]
    wanted = {"host": host, "port": port, "password": "hun,ter2", "sslmode": "require"}
    assert {name: options[name] for name in wanted} == wanted
    assert "ter2" not in database.name


@pytest.mark.parametrize("hosts", ["a:x,b", "a,,b", "hunter2@a,b", "/ude?host=a,b&port=1,2,3"])
def test_a_wrong_list_of_hosts_is_explained_without_the_password(hosts):
    with pytest.raises(StorageError, match="Give the database as") as raised:
        Database(f"postgresql://me:hunter2@{hosts}")
    assert "hunter2" not in str(raised.value)


def test_when_no_host_answers_each_one_is_named(tmp_path):
    address = f"postgresql://me:hunter2@/ude?host={tmp_path}/a,{tmp_path}/b"
    with Database(address) as database, pytest.raises(StorageError) as raised:
        schema.migrate(database)
    assert all(f"{tmp_path}/{host}/.s.PGSQL" in str(raised.value) for host in "ab")
    assert not any(text in str(raised.value) for text in ("hunter2", "\n"))
