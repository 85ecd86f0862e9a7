"""All the rules of a run: whether they are sound, and whether a user's point keeps them."""

import math
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import cached_property

import numpy as np

from ...optimizer.records import Flags, Floats
from ...optimizer.rules import Condition, Rules
from ...optimizer.rules.anchors import NoPointError, find_anchors
from ...optimizer.rules.expressions import NUMBER, PARAMETER, Step
from ...optimizer.rules.variables import Variables
from ...optimizer.space import Space
from .parsing import parse, words, written

RULES, LENGTH = 100, 2000
PARAMETERS, STEPS = 100, 2000
"""In all the rules together: the free parameters, and the names, numbers and operations."""
TOLERANCE = 1e-9
"""The share by which each float of a user's point may be off. Ten digits err by half of it."""
NUDGE = 1e-6
"""The most that a point to try is moved, as a share of each value or of its range."""
SHOWN = 5


class RuleSet:
    def __init__(
        self, space: Space, texts: Sequence[str], anchors: Sequence[Sequence[float]] = ()
    ) -> None:
        """The texts and anchors are those of a set that `checked` made. They are read lazily."""
        self.space, self.texts, self.anchors = space, list(texts), anchors

    @classmethod
    def checked(
        cls, space: Space, texts: Sequence[str], start: Sequence[float] | None = None
    ) -> "RuleSet":
        """Reads the rules, and searches for points that keep them. Raises ValueError.

        This can take seconds, so it is neither for the event loop nor for a transaction.
        """
        draft = cls(space, texts)
        draft._check_size()
        draft._check_meaning()
        if not draft._varying:
            return draft
        known = np.array([] if start is None else start).reshape(-1, space.dimension)
        if not (breaches := draft.breaches(known)):
            checked = cls(space, texts, draft._find_anchors(known).tolist())
            if not (breaches := checked.admit(known, np.ones(len(known), dtype=bool))[1]):
                return checked
        raise ValueError(f"start: {breaches[0]}")

    @cached_property
    def rules(self) -> Rules | None:
        """For the optimizer. None if no rule names a free parameter."""
        if not self.texts or not self._varying:
            return None
        return Rules(self.space, self._names, self._varying, np.array(self.anchors, dtype=float))

    @property
    def size(self) -> int:
        """Comparisons times parameters, which the work of repairing a candidate grows with."""
        return len(self._varying) * len(self._names)

    def breaches(self, points: Floats, tolerance: float = TOLERANCE) -> dict[int, str]:
        """By row, a message about each point that breaks a rule."""
        broken = self.rules.broken(points, tolerance) if self.rules and len(points) else {}
        return {row: self._breach(each, points[row]) for row, each in broken.items()}

    def admit(self, points: Floats, to_try: Flags) -> tuple[Floats, dict[int, str]]:
        """A user's points as they are to be stored, and the `breaches` of those that are not.

        A worker will get a point `to_try`, so its last digits change if a rule needs that.
        """
        if self.rules is None or not len(points):
            return points, {}
        refused, points = self.breaches(points), points.copy()
        rows = np.setdiff1d(np.flatnonzero(to_try & ~self.rules.allows(points)), list(refused))
        if len(rows):
            given = points[rows]
            points[rows] = moved = self.rules.repair(given)
            change = abs(self.space.to_unit(moved) - self.space.to_unit(given))
            far = ((change > NUDGE) & (abs(moved - given) > NUDGE * abs(given))).any(axis=1)
            for at, breach in self.breaches(given[far], 0).items():
                refused[int(rows[far][at])] = breach
        return points, refused

    def differences(self, texts: Sequence[str]) -> Iterator[str]:
        """How other rules differ from these. Their order and their spaces do not count."""
        mine, theirs = ({tuple(words(text)): text for text in each} for each in (self.texts, texts))
        for key, text in (mine | theirs).items():
            if (key in mine) != (key in theirs):
                yield f"it has {'a' if key in mine else 'no'} rule {_short(text)}"

    @cached_property
    def _parsed(self) -> tuple[list[str], list[Condition]]:
        """The free parameters in the order of their first mention, and all conditions."""
        names, conditions = _Names(self.space), []
        for rule, text in enumerate(self.texts):
            try:
                conditions += parse(text, rule, names.step)
            except ValueError as error:
                raise ValueError(f"{self._name(rule)}: {names.explained(error, text)}") from None
            if sum(len(each.excess.steps) for each in conditions) > self._most_steps:
                raise ValueError(
                    f"{self._name(rule)}: with it the rules have more than {STEPS} names, "
                    "numbers and operations in all"
                )
        return list(names.columns), conditions

    @property
    def _most_steps(self) -> float:
        """Rules that have their anchors were accepted once, and stay so."""
        return math.inf if self.anchors else STEPS

    @property
    def _names(self) -> list[str]:
        return self._parsed[0]

    @cached_property
    def _varying(self) -> list[Condition]:
        return [each for each in self._parsed[1] if each.excess.columns]

    def _check_size(self) -> None:
        if len(self.texts) > RULES:
            raise ValueError(f"rules: there are {len(self.texts)}, and a run takes {RULES}")
        for rule, text in enumerate(self.texts):
            if len(text) > LENGTH:
                raise ValueError(f"{self._name(rule)}: it is longer than {LENGTH} characters")
        if len(self._varying) > 2 * RULES:
            raise ValueError(f"rules: they make more than {2 * RULES} comparisons in all")
        if len(self._names) > PARAMETERS:
            raise ValueError(
                f"rules: they name {len(self._names)} free parameters, and may name {PARAMETERS}"
            )

    def _check_meaning(self) -> None:
        for condition in self._parsed[1]:
            name, excess = self._name(condition.rule), condition.excess
            with np.errstate(all="ignore"):
                if not excess.columns and not condition.holds(np.zeros((1, 0)), stepped=True)[0]:
                    raise ValueError(f"{name}: it is false, and names no parameter that is free")
            if excess.columns and condition.relation == "==" and excess.linear is None:
                raise ValueError(
                    f"{name}: an equality must be linear, as in a + 2 * b == 1. "
                    "Allow a band instead, as in 9.9 <= a * b <= 10.1"
                )

    def _find_anchors(self, known: Floats) -> Floats:
        free = {parameter.name: column for column, parameter in enumerate(self.space.free)}
        columns = [free[name] for name in self._names]
        variables = Variables([self.space.free[column] for column in columns])
        try:
            return find_anchors(variables, self._varying, known[:, columns])
        except NoPointError as error:
            raise ValueError(self._no_point(error)) from None

    def _no_point(self, error: NoPointError) -> str:
        names = " and ".join(map(self._name, error.rules[:SHOWN]))
        if len(error.rules) > SHOWN:
            names += f" and {len(error.rules) - SHOWN} more"
        within, one = "within the parameters' bounds and steps", len(error.rules) == 1
        if error.proved:
            return f"{names}: {'it leaves' if one else 'together they leave'} no point {within}"
        return (
            f"{names}: no point was found {within} that keeps {'it' if one else 'them together'}. "
            "If you know one, give it as the start"
        )

    def _breach(self, condition: Condition, point: Floats) -> str:
        params = self.space.to_params(point[None])[0]
        names = [self._names[column] for column in condition.excess.columns]
        values = ", ".join(f"{name} = {params[name]}" for name in names[: 2 * SHOWN])
        more = ", ..." * (len(names) > 2 * SHOWN)
        return f"the rule {_short(self.texts[condition.rule])} is broken at {values}{more}"

    def _name(self, rule: int) -> str:
        return f"rules[{rule}] {_short(self.texts[rule])}"


class _Names:
    """Gives each free parameter that a rule names the next column."""

    def __init__(self, space: Space) -> None:
        self._parameters = {parameter.name: parameter for parameter in space.parameters}
        self.columns: dict[str, int] = {}

    def step(self, name: str) -> Step:
        if (parameter := self._parameters.get(name)) is None:
            if name == "pi":
                return Step(NUMBER, number=math.pi)
            raise ValueError(f"{name[:60]!r} is not a parameter. {self._suggestion(name)}")
        if texts := [choice for choice in parameter.choices if isinstance(choice, str)]:
            raise ValueError(f"{name} has the choice {texts[0][:60]!r}, which is not a number")
        if parameter.levels == 1:
            return Step(NUMBER, number=float(parameter.level(0)))
        return Step(PARAMETER, (self.columns.setdefault(name, len(self.columns)),))

    def explained(self, error: ValueError, text: str) -> str:
        """A name such as `wall-thickness` is misread without backticks, in any of several ways."""
        odd = [name for name in self._parameters if written(name) != name]
        bare = [name for name in odd if name in text and written(name) not in text]
        if not bare or "`" in str(error):
            return str(error)
        return f"{str(error).partition('. ')[0]}. Write {written(max(bare, key=len))} in backticks"

    def _suggestion(self, name: str) -> str:
        folded = {each.casefold(): each for each in self._parameters}
        if close := get_close_matches(name[:60].casefold(), folded, 1):
            return f"Did you mean {written(folded[close[0]])}?"
        return "A rule is on parameters alone: a limit on an output is a constraint"


def _short(text: str) -> str:
    return repr(text if len(text) <= 100 else text[:97] + "...")
