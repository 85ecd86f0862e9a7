"""Says what a header lacks, and which options would probably mend that."""

from collections.abc import Mapping, Sequence

from ....problem.definition import Definition
from ... import spelling, text
from ...spelling import show, show_all
from ..numbers import is_number
from ..options import PLAN, Options, Target, suggest, target_names
from ..outputs import is_no_value
from ..parameters import usual_value
from . import guessing
from .columns import Columns
from .labels import OPTUNA_CONSTRAINT, has_plain_value

MISSING_SHOWN = 5
MOST_SUGGESTED = 200
"""Options. Nobody would check or paste more."""
_AT_ZERO = (spelling.CONSTRAINT, OPTUNA_CONSTRAINT[:-1])


class Refusals:
    def __init__(
        self, definition: Definition, options: Options, given: Mapping[Target, str]
    ) -> None:
        self._definition, self._options, self._given = definition, options, given
        declared = definition.outputs
        self._value = Target("output", declared.names[0]) if has_plain_value(declared) else None
        parameters = definition.space.parameters
        self._choices = {Target("parameter", p.name) for p in parameters if p.type == "choice"}
        self._spelt = {target: name for name, target in reversed(target_names(definition).items())}

    def lacking(
        self,
        columns: Columns,
        missing: Sequence[Target],
        comments: Sequence[object],
        below: Sequence[object],
    ) -> str:
        """`comments` are the cells of those above the header, and `below` those of the next row."""
        names = [name for name in columns.names if name.strip()]
        lacks = ", ".join(map(self._describe, missing[:MISSING_SHOWN]))
        if len(missing) > MISSING_SHOWN:
            lacks += f" and {len(missing) - MISSING_SHOWN:,} more"
        said = [f"has no column for {lacks}. It has {show_all(names)}."]
        if any(map(text.is_garbled, names)):
            return " ".join([*said, text.ENCODING_REMEDY])
        places = columns.left()
        if any(map(is_number, below)) and self._choices.isdisjoint(missing):
            texts = {
                at for at, cell in enumerate(below) if not (is_number(cell) or is_no_value(cell))
            }
            places = [at for at in places if at not in texts]
        free = [" ".join(columns.names[at].split()) for at in places]
        outputs = any(each.role == "output" for each in missing)
        if outputs and any(name.startswith(_AT_ZERO) for name in names):
            said.append(
                "Its constraints are met at zero or less, so they may not be in the units of this "
                "run's limits."
            )
        return " ".join([*said, *self._remedies(missing, free, comments)])

    def _describe(self, target: Target) -> str:
        objective = target.name in self._definition.outputs.objective_names
        if target == self._value:
            what = "the value"
        elif target.role == "output":
            what = f"the {'objective' if objective else 'constraint'} {show(target.name)}"
        else:
            what = f"the {'output' if target.role == 'other' else 'parameter'} {show(target.name)}"
        return f"{what} under {show(self._given[target])}" if target in self._given else what

    def _remedies(
        self, missing: Sequence[Target], free: Sequence[str], comments: Sequence[object]
    ) -> list[str]:
        """The suggestion comes last and has no full stop, so that it is easy to copy."""
        if len(missing) > MOST_SUGGESTED:
            return self._general(missing)
        declared = self._definition.outputs
        described = guessing.descriptions(comments)
        likely = guessing.guess(missing, declared.objective_names, free, described)
        unknown = [each for each in missing if each not in likely.columns]
        mapping = {t: column for t, column in self._given.items() if t not in missing}
        options = [self._option(*each) for each in (mapping | likely.columns).items()]
        if likely.columns and not unknown:
            how = "their order" if likely.by_order else "their names"
            return [f"Going by {how}, and if the units are the run's, use {suggest(options)}"]

        no_result = all(Target("output", name) in unknown for name in declared.names)
        absent = [each.name for each in unknown if each.role == "parameter"]
        said = self._general(unknown)
        unread = set(filter(guessing.may_be_data, free)) - set(likely.columns.values())
        if no_result and not absent and not unread:  # which might hold results
            return [*said, f"If its rows are points to try, use {suggest([*options, PLAN])}"]
        if len(absent) == len(unknown) < self._definition.space.dimension:
            fills = [f"{name}={usual_value(self._definition, name)}" for name in absent]
            options += [("fill", each) for each in (*self._options.fill, *fills)]
            return [*said, f"If all rows had one value there, give it, as in {suggest(options)}"]
        options += [self._option(each, "COLUMN") for each in unknown[:MISSING_SHOWN]]
        return [*said, f"Or put a column's name for each COLUMN in {suggest(options)}"]

    def _general(self, unknown: Sequence[Target]) -> list[str]:
        said = []
        if any(each != self._value for each in unknown):
            said.append(
                "Name a column after each (`param.NAME` and `output.NAME` if names clash), or set "
                "the option `column` to NAME=COLUMN."
            )
        if self._value in unknown:
            said.append("Name the value's column `value`, or set the option `value` to it.")
        return said

    def _option(self, target: Target, column: str) -> tuple[str, str]:
        if target == self._value:
            return "value", column
        return "column", f"{self._spelt.get(target, target.name)}={column}"
