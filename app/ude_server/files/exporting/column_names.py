"""Names the columns of parameters and outputs, so that an import tells each from all others."""

from collections.abc import Iterable

from ...problem.definition import Definition
from .. import spelling
from ..tables.header.labels import has_plain_value
from ..tables.status.columns import names_a_status

_OWN = frozenset((*spelling.OWN_COLUMNS, spelling.FRONT, "check"))
_LIKE_OWN = frozenset(map(spelling.loose, _OWN))


def first_form(definition: Definition) -> tuple[list[str], list[str]]:
    """Those of the parameters and the outputs, in a run that has only a value and bare constraints.

    Programs that were written against release 0.1.0 read them by these names.
    """
    prefixes = (spelling.PARAMETER, spelling.CONSTRAINT)
    parameters = (
        spelling.PARAMETER * (name in spelling.OWN_COLUMNS or name.startswith(prefixes)) + name
        for name in definition.space.names
    )
    constraints = (spelling.CONSTRAINT + name for name in definition.constraints)
    return _escaped(parameters), ["value", *_escaped(constraints)]


def parameters(definition: Definition) -> list[str]:
    return _escaped(
        spelling.PARAMETER * (name in _OWN or name.startswith(spelling.PREFIXES)) + name
        for name in definition.space.names
    )


def outputs(definition: Definition, names: Iterable[str]) -> list[str]:
    declared, taken = definition.outputs, set(definition.space.names)

    def column(name: str) -> str:
        if name == declared.names[0] and has_plain_value(declared):
            return "value"
        clashes = name in taken or spelling.loose(name) in _LIKE_OWN
        misleads = name not in declared.places and names_a_status(name)
        return spelling.OUTPUT * (clashes or misleads or name.startswith(spelling.PREFIXES)) + name

    return _escaped(map(column, names))


def margins(definition: Definition) -> list[str]:
    return _escaped(spelling.MARGIN + name for name in definition.constraints)


def _escaped(names: Iterable[str]) -> list[str]:
    return list(map(spelling.escape, names))
