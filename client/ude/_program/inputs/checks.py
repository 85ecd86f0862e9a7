"""Whether each parameter will reach the solver as it is meant. This runs before any candidate.

What is surely wrong raises InvalidRequest. What may be a solver's own syntax gets a warning.
"""

import os
from collections.abc import Sequence
from pathlib import Path

from ..._errors import InvalidRequest
from ..._models import Json
from ..._protocol import log
from ..._text import printable, shorten
from . import formats
from .placeholders import Placeholders
from .templates import Inputs, describe_miss

_MOST_WARNINGS = 20


class Checks:
    def __init__(
        self,
        parameters: Sequence[Json],
        placeholders: Placeholders,
        inputs: Inputs,
        command: Sequence[str],
    ) -> None:
        self._parameters = {each["name"]: each for each in parameters}
        self._placeholders = placeholders
        self._inputs = inputs
        self._command = command
        self._used = inputs.used.union(*map(placeholders.find, command))
        self._filled = {name for name, _ in self._used}

    def formats(self) -> None:
        losses = {}
        for name, spec in sorted(self._used):
            if not spec:
                continue
            if name in self._parameters:
                formats.check_width(self._parameters[name], spec)
                if loss := formats.rounding_loss(self._parameters[name], spec):
                    losses[name, spec] = loss
            else:
                example = 0 if name in ("ude.id", "ude.slot") else ""
                own = {"name": name, "type": "choice", "choices": [example]}
                formats.longest(own, spec)
        # A rounded copy in a title does no harm, if the value itself stands elsewhere.
        intact = {use[0] for use in self._used if use not in losses or not losses[use][1]}
        for (name, _), (what, _) in losses.items():
            message = f"{what}; give it more digits, or use an exponent format such as .6e"
            if name not in intact:
                raise InvalidRequest(message)
            _warn(message)
        self._long_formats()

    def _long_formats(self) -> None:
        for source, template in self._inputs.sources.items():
            if ".inp" not in map(str.lower, source.suffixes):
                continue
            for name, spec in sorted(self._placeholders.find(template.text)):
                if name in self._parameters and spec[-1:] in ("e", "E", "g", "G"):
                    _, text = formats.longest(self._parameters[name], spec)
                    if len(text.strip()) > formats.WIDTH:
                        _warn(
                            f"{source}: the format {spec} writes {name} as {text}, and CalculiX "
                            f"reads only {formats.WIDTH} characters; leave the format out"
                        )

    def near_misses(self, *, has_other_way: bool) -> None:
        """With `has_other_way`, the command is known to get its parameters from a file too."""
        texts = [*self._command, *(each.text for each in self._inputs.sources.values())]
        has_other_way |= "ude.params" in self._filled or any("UDE_PARAM" in each for each in texts)
        messages, lost = [], []
        for source, template in self._inputs.sources.items():
            for miss in self._placeholders.near_misses(template.text, self._filled):
                messages.append(describe_miss(source, miss))
                if miss.is_plain and miss.name in self._parameters.keys() - self._filled:
                    lost.append((miss.name, messages[-1]))
        for argument in self._command:
            # Programs for awk and jq are full of braces, so only the plainest misses count.
            messages += [
                f"{miss.text} in the command is not filled in: {miss.advice}"
                for miss in self._placeholders.near_misses(argument, self._filled)
                if miss.text == argument.rpartition("=")[2]
                or (miss.is_plain and miss.name not in self._filled)
            ]
        for message in messages[:_MOST_WARNINGS]:
            _warn(message)
        if len(messages) > _MOST_WARNINGS:
            _warn(f"and {len(messages) - _MOST_WARNINGS:,} more like these")
        if lost and not has_other_way:
            name, message = lost[0]
            raise InvalidRequest(printable(f"{name} would never reach the solver: {message}"))

    def unused(self, scripts: Sequence[str]) -> None:
        """Files that end like `scripts` have braces of their own, and are not looked into."""
        unused = [name for name in self._parameters if name not in self._filled]
        if unused and len(unused) < len(self._parameters):
            _warn(f"no argument or template uses {shorten(', '.join(unused))}")
        for path in self._inputs.overlooked(unused, scripts)[:_MOST_WARNINGS]:
            _warn(f"{path} holds a placeholder, but is not filled in; pass it with --template")

    def originals(self) -> None:
        """The filled file is in the candidate's directory, and a full path leads past it."""
        start = f"{self._placeholders.left}ude.start{self._placeholders.right}"
        sources = {
            source.resolve()
            for source, template in self._inputs.sources.items()
            if self._placeholders.find(template.text)
        }
        for argument in self._command[1:]:
            path = argument.rpartition("=")[2].replace(start, str(Path.cwd()))
            if Path(path).is_absolute() and Path(os.path.realpath(path)) in sources:
                _warn(
                    f"the command reads the template itself, {argument}, and not the filled "
                    "file; give its path inside the candidate's directory"
                )


def _warn(message: str) -> None:
    log.warning("%s", printable(message))
