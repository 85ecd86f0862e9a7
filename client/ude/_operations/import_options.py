"""Respells the options that the server suggests for an import, so that they can be pasted."""

import re
import shlex
from collections.abc import Callable, Sequence
from urllib.parse import parse_qsl

from .._text import printable

Options = Sequence[tuple[str, str]]
Respell = Callable[[str, Sequence[str]], str]
"""Takes a message, and the names of the run's parameters and outputs."""

_SUGGESTION = re.compile(r"the options `([^`\s]+)`$")
_ONE_OPTION = re.compile(r"the option `(encoding|decimal|sheet|value|column|fill|status|done)`")
_ARGUMENTS = {"column": "columns"}


def as_flags(message: str, names: Sequence[str]) -> str:
    def flag(key: str, text: str) -> str:
        return "--plan" if key == "plan" else f"--{key} {shlex.quote(text)}"

    message = _ONE_OPTION.sub(r"--\1", message)
    return _respell(message, lambda options: " ".join(flag(*each) for each in options))


def as_arguments(message: str, names: Sequence[str]) -> str:
    def arguments(options: Options) -> str:
        plain: dict[str, object] = {}
        pairs: dict[str, dict[str, str]] = {}
        for key, text in options:
            if key in ("column", "fill"):
                name, rest = split(text, names)
                pairs.setdefault(_ARGUMENTS.get(key, key), {})[name] = rest
            else:
                plain[key] = True if key == "plan" else text
        return ", ".join(f"{key}={value!r}" for key, value in (pairs | plain).items())

    message = message.replace("the option `column` to NAME=COLUMN", "columns={NAME: COLUMN}")
    return _respell(message, arguments)


def split(text: str, names: Sequence[str]) -> tuple[str, str]:
    """NAME=REST, where a name of the run may itself have an equals sign."""
    fitting = (name for name in names if text.startswith(f"{name}="))
    name = max(fitting, key=len, default=text.partition("=")[0])
    return name, text[len(name) + 1 :]


def _respell(message: str, spell: Callable[[Options], str]) -> str:
    def replace(found: re.Match[str]) -> str:
        return printable(spell(parse_qsl(found[1], keep_blank_values=True)))

    return _SUGGESTION.sub(replace, message)
