"""The two files through which Dakota talks to an analysis driver, in its standard format."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from .._errors import InvalidRequest
from .._models import Json
from .._results import Result
from .._text import counted, shorten
from .inputs.formats import for_deck
from .outputs.endings import Endings
from .outputs.files import ResultsFile
from .outputs.names import Found, Names
from .outputs.numbers import Unreadable, need_number, read_number
from .outputs.reader import Reader
from .outputs.sources import LINE_BYTES
from .process import read_end

PARAMETERS_FILE = "params.in"
RESULTS_FILE = "results.out"
OBJECTIVE = "obj_fn"
"""The descriptor of an objective that has no name."""

_CONTINUOUS, _INTEGER, _STRING, _REAL = range(4)
"""The kinds of variable, in the order in which Dakota lists them."""


class Dakota:
    def __init__(self, parameters: Sequence[Json], names: Names, comma: bool) -> None:
        self._names = names
        self._functions = [names.addresses[name].label for name in names.declared.names]
        """The descriptors of the responses."""
        if names.is_unnamed and names.objective not in names.renamed:
            self._functions[0] = OBJECTIVE
        for name in [*(each["name"] for each in parameters), *self._functions]:
            if len(name.split()) != 1:
                way = f"; rename it with --output '{name}=LABEL'" if name in self._functions else ""
                raise InvalidRequest(
                    f"Dakota's files cannot hold the name {name!r}: it has a space{way}"
                )
        kinds = {each["name"]: _kind(each) for each in parameters}
        self._variables = sorted(kinds.items(), key=lambda pair: pair[1])
        self._comma = comma
        self._reader = Reader(names, comma)
        self._endings = Endings()

    def parameters(self, candidate_id: int, params: Mapping[str, Any]) -> str:
        """The text of the parameters file. Dakota counts evaluations from 1."""
        continuous = [name for name, kind in self._variables if kind == _CONTINUOUS]
        lines: list[tuple[object, str]] = [(len(self._variables), "variables")]
        for name, kind in self._variables:
            real = kind in (_CONTINUOUS, _REAL)
            lines.append((for_deck(float(params[name]) if real else params[name]), name))
        lines.append((len(self._functions), "functions"))
        lines += [(1, f"ASV_{i}:{name}") for i, name in enumerate(self._functions, 1)]
        lines.append((len(continuous), "derivative_variables"))
        lines += [(i, f"DVV_{i}:{name}") for i, name in enumerate(continuous, 1)]
        lines += [(0, "analysis_components"), (candidate_id + 1, "eval_id"), (0, "metadata")]
        return "".join(f"{value!s:>43} {tag}\n" for value, tag in lines)

    def read(self, directory: Path) -> Result:
        """Raises Unreadable."""
        path = ResultsFile(RESULTS_FILE).find(directory)
        if (size := path.stat().st_size) > LINE_BYTES:
            raise Unreadable(f"{RESULTS_FILE} is over 1 MiB")
        result = self.result(text := read_end(path, LINE_BYTES))
        self._endings.check(text, size)
        return result

    def result(self, text: str) -> Result:
        if re.search(r"(?im)\A\s*fail|^[ \t]*fail(ed|ure)?\b|\sfail(ed)?[ \t]*$", text):
            raise Unreadable(f"the driver reported {shorten(text.strip(), 200)!r}")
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
        places = self._places(labels)
        ours = [self._names.addresses[name].label for name in self._names.declared.names]
        fields = {x: numbers[at] for at, x in enumerate(labels) if x and at not in places}
        fields |= {label: numbers[at] for label, at in zip(ours, places, strict=True)}
        return self._reader.result([Found(fields)])

    def _places(self, labels: list[str | None]) -> list[int]:
        """Where each function's number is: by its label if that is known, or else in order."""
        functions = self._functions
        known = {name: labels.index(name) for name in functions if labels.count(name) == 1}
        if len(known) == len(functions):
            return list(known.values())
        if len(labels) != len(functions):
            raise Unreadable(
                f"{RESULTS_FILE} holds {counted(len(labels), 'number')}, and should hold "
                f"{len(functions)}: {', '.join(functions)}"
            )
        unlabelled = zip(self._names.declared.names, functions, strict=True)
        if doubt := self._names.declared.doubt(n for n, label in unlabelled if label not in known):
            raise Unreadable(
                f"{doubt}, so each number in {RESULTS_FILE} needs its label: {', '.join(functions)}"
            )
        free = [at for at in range(len(labels)) if at not in known.values()]
        is_shuffled = any(functions[at] != name for name, at in known.items())
        # An objective with no name has no label to go by, and is the number that is left over.
        if is_shuffled and not (len(free) == 1 and self._names.is_unnamed):
            raise Unreadable(
                f"the labels in {RESULTS_FILE} are {', '.join(each or '(none)' for each in labels)}"
                f", and their order should be {', '.join(functions)}; match them with --output "
                "NAME=LABEL"
            )
        return [known[name] if name in known else free.pop(0) for name in functions]


def _kind(parameter: Json) -> int:
    if parameter["type"] != "choice":
        return _INTEGER if parameter["type"] == "int" else _CONTINUOUS
    types = set(map(type, parameter["choices"]))
    return _INTEGER if types == {int} else _REAL if types <= {int, float} else _STRING
