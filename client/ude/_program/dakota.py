"""The two files through which Dakota talks to an analysis driver, in its standard format."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from .._errors import InvalidRequest
from .._models import Json
from .._results import Result
from .._text import counted, shorten
from .inputs.formats import for_deck
from .outputs.numbers import Unreadable, need_number, read_number

PARAMETERS_FILE = "params.in"
RESULTS_FILE = "results.out"
OBJECTIVE = "obj_fn"

_CONTINUOUS, _INTEGER, _STRING, _REAL = range(4)
"""The kinds of variable, in the order in which Dakota lists them."""


class Dakota:
    def __init__(self, parameters: Sequence[Json], constraints: Sequence[str], comma: bool) -> None:
        for name in [*(each["name"] for each in parameters), *constraints]:
            if len(name.split()) != 1:
                raise InvalidRequest(
                    f"Dakota's files cannot hold the name {name!r}: it has a space"
                )
        kinds = {each["name"]: _kind(each) for each in parameters}
        self._variables = sorted(kinds.items(), key=lambda pair: pair[1])
        self._constraints = constraints
        self._comma = comma

    def parameters(self, candidate_id: int, params: Mapping[str, Any]) -> str:
        """The text of the parameters file. Dakota counts evaluations from 1."""
        functions = [OBJECTIVE, *self._constraints]
        continuous = [name for name, kind in self._variables if kind == _CONTINUOUS]
        lines: list[tuple[object, str]] = [(len(self._variables), "variables")]
        for name, kind in self._variables:
            real = kind in (_CONTINUOUS, _REAL)
            lines.append((for_deck(float(params[name]) if real else params[name]), name))
        lines.append((len(functions), "functions"))
        lines += [(1, f"ASV_{i}:{name}") for i, name in enumerate(functions, 1)]
        lines.append((len(continuous), "derivative_variables"))
        lines += [(i, f"DVV_{i}:{name}") for i, name in enumerate(continuous, 1)]
        lines += [(0, "analysis_components"), (candidate_id + 1, "eval_id")]
        return "".join(f"{value!s:>43} {tag}\n" for value, tag in lines)

    def result(self, text: str) -> Result:
        """Read the results file. Raises Unreadable."""
        if re.search(r"(?im)\A\s*fail|^[ \t]*fail(ed|ure)?\b|\sfail(ed)?[ \t]*$", text):
            raise Unreadable(f"the driver reported {shorten(text.strip(), 200)!r}")
        names = [OBJECTIVE, *self._constraints]
        numbers: list[float] = []
        labels: list[str | None] = []
        # Gradients and Hessians follow in brackets. We never ask for them, but some always come.
        for word in re.split(r"(?<!\S)\[", text, maxsplit=1)[0].split():
            is_label = read_number(word, self._comma) is None and not re.match(r"[-+.\d*]", word)
            if is_label and labels and labels[-1] is None:
                labels[-1] = word
            else:
                numbers.append(need_number(word, f"a value in {RESULTS_FILE}", self._comma))
                labels.append(None)
        if len(numbers) != len(names):
            raise Unreadable(
                f"{RESULTS_FILE} holds {counted(len(numbers), 'number')}, and should hold "
                f"{len(names)}: {', '.join(names)}"
            )
        by_name = dict(zip(labels, numbers, strict=True))
        if len(by_name) == len(names) and all(name in by_name for name in self._constraints):
            constraints = {name: by_name.pop(name) for name in self._constraints}
            return Result(by_name.popitem()[1], constraints)
        return Result(numbers[0], dict(zip(self._constraints, numbers[1:], strict=True)))


def _kind(parameter: Json) -> int:
    if parameter["type"] != "choice":
        return _INTEGER if parameter["type"] == "int" else _CONTINUOUS
    types = set(map(type, parameter["choices"]))
    return _INTEGER if types == {int} else _REAL if types <= {int, float} else _STRING
