"""The names that the column of a parameter or an output may have."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ....problem.definition import Definition
from ....problem.outputs import Outputs
from ... import spelling
from ..options import Target

Key = Callable[[str], str]
KEYS: tuple[Key, ...] = (str, spelling.trim, spelling.fold, spelling.loose)
"""Ways to compare names, from the strictest."""

OPTUNA_CONSTRAINT = "system_attrs_constraints:"
_PREFIXES = (
    ("parameters", spelling.PARAMETER),
    ("constraints", spelling.CONSTRAINT),
    ("outputs", spelling.OUTPUT),
    ("parameters", "params_"),
    ("parameters", "Param "),
    ("constraints", OPTUNA_CONSTRAINT),
    ("parameters", ""),
    ("outputs", ""),
    ("outputs", "value_"),
    ("outputs", "values_"),
    ("outputs", "user_attrs_"),
    ("outputs", "UserAttribute "),
    ("parameters", "params."),
    ("outputs", "metrics."),
    ("parameters", "config/"),
)
"""What may stand before a name, in order of precedence. The last three are MLflow's and Ray Tune's,
and the others ours and Optuna's."""
_OURS = ("", spelling.PARAMETER, spelling.CONSTRAINT, spelling.OUTPUT)

_BEFORE_OUTPUT = re.compile(r"^(user_attrs_|UserAttribute |metrics\.)")
_NO_OUTPUT = re.compile(r"(params?[ .]|config/|system attrs |margin\.).*")
_BOOKKEEPING = re.compile(
    r"|(id|index|idx|no|nr|number|name|row|run|case|trial|eval|evaluation|job|design|dp|sample"
    r"|experiment)\.?( ?(id|index|no|nr|number|order|name|#)\.?)?|.* id|std ?order|unnamed: \d+"
    r"|interface|pid|date|timestamp|datetime .*"
)


class Label(NamedTuple):
    """The lowest goes first."""

    precedence: int
    target: Target
    prefix: str

    @property
    def ours(self) -> bool:
        return self.prefix in _OURS


def labels(definition: Definition) -> dict[Key, dict[str, list[Label]]]:
    """Under each way of comparing names. An objective called `value` has none."""
    found: dict[Key, dict[str, list[Label]]] = {key: defaultdict(list) for key in KEYS}
    for spelt, label in _spellings(definition):
        for key, by_name in found.items():
            by_name[key(spelt)].append(label)
    return found


def _spellings(definition: Definition) -> Iterator[tuple[str, Label]]:
    declared = definition.outputs
    outputs = declared.names[has_plain_value(declared) :]
    names = {
        "parameters": definition.space.names,
        "outputs": outputs,
        "constraints": [name for name in outputs if name in declared.limits],
    }
    every = {*definition.space.names, *outputs}
    for rank, (group, prefix) in enumerate(_PREFIXES):
        for name in names[group]:
            if prefix in _OURS or prefix + name not in every:
                target = Target("parameter" if group == "parameters" else "output", name)
                spellings = dict.fromkeys((spelling.escape(prefix + name), prefix + name))
                for at, spelt in enumerate(spellings):
                    # An export's `'-x` is -x, so the run's own `'-x` must not take it first.
                    yield spelt, Label(2 * rank + (at > 0), target, prefix)


def has_plain_value(declared: Outputs) -> bool:
    """Whether `value` is the name of the first objective's column."""
    return not declared.named or declared.names[0] == "value"


def is_limited_at_zero(declared: Outputs, name: str) -> bool:
    return declared.limits.get(name) == {"min": None, "max": 0}


def is_bookkeeping(column: str) -> bool:
    """It numbers or dates the rows, so its numbers are neither parameters nor outputs."""
    return _BOOKKEEPING.fullmatch(spelling.loose(column)) is not None


def other_output(column: str, *, exported: bool) -> str | None:
    """The name under which to keep the numbers of a column that the run has no use for."""
    for prefix in (spelling.OUTPUT, spelling.CONSTRAINT):
        if column.startswith(prefix):
            return spelling.unescape(column).removeprefix(prefix)
    if exported:
        return None if column.startswith(spelling.PREFIXES) else spelling.unescape(column)
    if is_bookkeeping(column) or _NO_OUTPUT.fullmatch(spelling.loose(column)):
        return None
    return " ".join(_BEFORE_OUTPUT.sub("", spelling.trim(column)).split())
