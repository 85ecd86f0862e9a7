"""Statements are built with SQLAlchemy, compiled once, and then run on the driver's own cursor.

An ask inside a tell is about ten small statements, and going through `Connection.execute` for each
would cost more than the database does.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import orjson
from sqlalchemy import (
    BigInteger,
    BindParameter,
    ClauseElement,
    Column,
    ColumnElement,
    LargeBinary,
    Select,
    Table,
    Text,
    bindparam,
    column,
    func,
    literal_column,
    select,
    true,
)
from sqlalchemy.dialects import postgresql, sqlite

Row = tuple[Any, ...]
Values = Mapping[str, Any]
Columns = Mapping[str, Sequence[Any]]
Fields = Mapping[str, ColumnElement[Any]]

_DIALECTS = {
    True: postgresql.psycopg.dialect(paramstyle="numeric_dollar"),  # type: ignore[no-untyped-call]
    False: sqlite.dialect(paramstyle="qmark"),
}


class Compiled(NamedTuple):
    sql: str
    names: Sequence[str]
    """Of the parameters, in order."""
    constants: Values
    table: Table | None
    """The one that it writes."""


class Statement:
    """Decorates a function that builds a statement, given whether it is for PostgreSQL."""

    def __init__(self, build: Callable[[bool], ClauseElement]) -> None:
        self._build = build
        self._compiled: dict[bool, Compiled] = {}

    def compiled(self, postgres: bool) -> Compiled:
        if postgres not in self._compiled:
            compiled: Any = self._build(postgres).compile(dialect=_DIALECTS[postgres])
            constants = {
                name: value for name, value in compiled.params.items() if value is not None
            }
            table = getattr(compiled.statement, "table", None)
            self._compiled[postgres] = Compiled(
                compiled.string, compiled.positiontup, constants, table
            )
        return self._compiled[postgres]


class Bulk:
    """A write of many rows, which come as columns.

    `build` gets an expression for each column. On PostgreSQL these are the columns of unnested
    arrays, which makes one statement of the whole batch; otherwise they are parameters.
    """

    def __init__(self, build: Callable[[Fields, bool], ClauseElement], **types: Any) -> None:
        self.types = types
        one = {name: bindparam(f"{name}_", None, type_=type_) for name, type_ in types.items()}
        arrays = [array(f"{name}_", type_) for name, type_ in types.items()]
        unnested = func.unnest(*arrays).table_valued(*types).render_derived(name="given")
        self.one = Statement(lambda _: build(one, False))
        self.unnested = Statement(lambda _: build(dict(unnested.c.items()), True))


class Transaction:
    def __init__(
        self, cursor: Any, postgres: bool, first: Callable[[str, list[Any]], object] | None = None
    ) -> None:
        """`first` runs the first statement, which may be tried again since nothing came before."""
        self._cursor = cursor
        self._first = first
        self.postgres = postgres
        self._held: dict[Table | None, str] = {}
        self._held_values: list[Any] = []

    def run(self, statement: Statement, /, **values: Any) -> int:
        """Returns how many rows it changed."""
        self.flush()
        sql, names, constants, _ = statement.compiled(self.postgres)
        values.update(constants)
        self._execute(sql, [values[name] for name in names])
        count: int = self._cursor.rowcount
        return count

    def write(self, statement: Statement, /, **values: Any) -> None:
        """A write that reads no other table, and whose outcome the caller does not need.

        On PostgreSQL, those in a row that go to different tables are sent as one statement.
        """
        if not self.postgres:
            self.run(statement, **values)
            return
        sql, names, constants, table = statement.compiled(True)
        if table in self._held:  # the parts of one statement do not see each other's rows
            self.flush()
        values.update(constants)
        self._held[table] = sql
        self._held_values += [values[name] for name in names]

    def flush(self) -> None:
        """Send the writes that are held back. Call it before the commit."""
        if self._held:
            sql, values = _joined(*self._held.values()), self._held_values
            self._held, self._held_values = {}, []
            self._execute(sql, values)

    def _execute(self, sql: str, values: list[Any]) -> None:
        execute, self._first = self._first or self._cursor.execute, None
        execute(sql, values)

    def all(self, statement: Statement, /, **values: Any) -> list[Row]:
        self.run(statement, **values)
        rows: list[Row] = self._cursor.fetchall()
        return rows

    def pages(self, statement: Statement, size: int, /, **values: Any) -> Iterator[list[Row]]:
        """At least one, which may be empty. Run nothing else until the last is read."""
        self.run(statement, **values)
        yield (rows := self._cursor.fetchmany(size))
        while len(rows) == size:
            yield (rows := self._cursor.fetchmany(size))

    def first(self, statement: Statement, /, **values: Any) -> Row | None:
        return next(iter(self.all(statement, **values)), None)

    def many(self, statement: Statement, rows: Iterable[Values]) -> None:
        for row in rows:
            self.write(statement, **row)

    def bulk(self, bulk: Bulk, columns: Columns, /, **common: Any) -> None:
        count = len(next(iter(columns.values())))
        if count == 1:
            self.write(bulk.one, **{f"{name}_": columns[name][0] for name in bulk.types}, **common)
        elif count and self.postgres:
            arrays = {
                f"{name}_": _array(columns[name], type_) for name, type_ in bulk.types.items()
            }
            self.write(bulk.unnested, **arrays, **common)
        elif count:
            sql, names, constants, _ = bulk.one.compiled(False)
            common.update(constants)
            values = [repeat(common[n]) if n in common else columns[n[:-1]] for n in names]
            self._cursor.executemany(sql, zip(*values, strict=False))

    def integers(self, values: Iterable[int]) -> object:
        """The value for the parameter of a `lookup`."""
        listed = sorted(set(values))
        return _array(listed, BigInteger()) if self.postgres else orjson.dumps(listed).decode()


@lru_cache(256)
def _joined(*writes: str) -> str:
    """The last write, with the others in its WITH clause and their parameters numbered through."""
    parts, before = [], 0
    for sql in writes:
        pieces = re.split(r"(?<=\$)(\d+)", sql)
        numbers = [before + int(number) for number in pieces[1::2]]
        pieces[1::2], before = map(str, numbers), max(numbers, default=before)
        parts.append("".join(pieces))
    others = ", ".join(f"write_{place} AS ({sql})" for place, sql in enumerate(parts[:-1]))
    return f"WITH {others} {parts[-1]}" if others else parts[-1]


def _array(values: Sequence[Any], type_: Any) -> object:
    """PostgreSQL reads numbers as JSON writes them, exactly, and orjson is far the quicker."""
    if isinstance(type_, LargeBinary):
        items = ("null" if each is None else rf'"\\x{each.hex()}"' for each in values)
        return f"{{{','.join(items)}}}"
    if isinstance(type_, Text):
        quoted = {
            v: '"' + v.replace("\\", "\\\\").replace('"', '\\"') + '"' for v in set(values) - {None}
        }
        return f"{{{','.join([quoted.get(each, 'null') for each in values])}}}"
    return f"{{{orjson.dumps(values).decode()[1:-1]}}}"


def array(name: str, type_: Any) -> BindParameter[Any]:
    return bindparam(name, None, type_=postgresql.ARRAY(type_))


def lookup(query: Select[Any], target: ColumnElement[Any], name: str) -> Statement:
    """The rows of `query` whose `target` is in a list of integers, however long."""

    def build(postgres: bool) -> Select[Any]:
        if not postgres:
            listed: Select[Any] = select(column("value")).select_from(
                func.json_each(bindparam(name, None))
            )
            return query.where(target.in_(listed))
        # Given `= ANY (...)`, a planner that thinks runs are small reads the whole run instead.
        # The OFFSET stops it from rewriting one probe for each value into that.
        wanted = func.unnest(array(name, BigInteger)).table_valued("value").render_derived("wanted")
        found = query.where(target == wanted.c.value).offset(literal_column("0")).lateral()
        return select(found).select_from(wanted.join(found, true()))

    return Statement(build)


def bound(*columns: Column[Any]) -> dict[str, BindParameter[Any]]:
    """A parameter for each column, under the column's name."""
    return {c.name: bindparam(c.name, None, type_=c.type) for c in columns}


def number(name: str) -> BindParameter[int]:
    return bindparam(name, None, type_=BigInteger)


def of_run(table: Table) -> ColumnElement[bool]:
    return table.c.run_key == number("run")


def upsert(
    table: Table,
    postgres: bool,
    *,
    columns: Sequence[Column[Any]] = (),
    add: Sequence[str] = (),
    replace: Sequence[str] = (),
) -> Any:
    """Insert a row; or, if it exists, add to some of its columns and replace others."""
    insert: Any = (postgresql if postgres else sqlite).insert(table)
    insert = insert.values(bound(*(columns or table.c)))
    changes = {name: table.c[name] + insert.excluded[name] for name in add}
    changes |= {name: insert.excluded[name] for name in replace}
    if not changes:
        return insert.on_conflict_do_nothing()
    return insert.on_conflict_do_update(index_elements=table.primary_key.columns, set_=changes)
