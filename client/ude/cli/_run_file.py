"""Run files: the API's definition of a run, in TOML or JSON, however an editor saved it."""

import codecs
import json
import re
import sys
import tomllib
from pathlib import Path
from typing import Any

from .._errors import InvalidRequest
from .._models import Json, StopRules
from .._outputs import describe_limits, describe_objectives
from .._parameters import describe_all
from .._program.outputs.numbers import number_or_text
from .._rules import describe_rules
from .._text import decode, shorten

LARGEST = 16 << 20

_NUMBERS = {"low", "high", "step", "min", "max", "seed", "lease_seconds"}
_NUMBERS |= StopRules.__annotations__.keys()
_STRING = r'"(?:[^"\\\n]|\\.)*"'
_JSON_COMMENT = re.compile(rf"({_STRING})|//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_TRAILING_COMMA = re.compile(rf"({_STRING})|,(?=\s*[\]}}])")
_ODD_SPACE = re.compile(rf"({_STRING}|'[^'\n]*')|[\xa0\u2000-\u200b\u202f\u3000]")
_COMPARISON = re.compile("[<>≤≥]|==")
_HINTS = (
    (r"[\u2018\u2019\u201c\u201d\u201e]", 'it has curly quotes; type straight ones (")'),
    (r"[\u2212\u2013]", "it has a typographic dash; type a plain minus (-)"),
    (r"[=:]\s*-?\d+,\d", "write numbers with a decimal point, and no thousands separator"),
    (r"[=:\[,]\s*-?(\.\d|\d+\.(?!\d))", "write a digit on both sides of the point: 0.5, 5.0"),
    (r"[=:]\s*(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (r"=\s*(?!true|false|inf|nan)[^\W\d]", 'text needs quotes: "like this"'),
    (r"\\", "write a backslash twice"),
)


def read_run_file(path: Path, encoding: str | None = None) -> Json:
    """The definition in a file, or on standard input if the path is `-`. The server checks it."""
    try:
        text = decode(_read(path), encoding and codecs.lookup(encoding).name)
    except LookupError:
        raise InvalidRequest(f"--encoding {encoding} is not known; try cp1252") from None
    try:
        definition = _parse(text)
        # Bytes of a legacy code page do no harm in a comment. In a name, we will not guess.
        if "\ufffd" in json.dumps(definition, ensure_ascii=False, default=str):
            raise _undecodable(text)
        definition = _tidy(definition)
    except RecursionError:
        raise InvalidRequest(f"{path}: it is nested too deeply") from None
    except (InvalidRequest, ValueError) as error:
        raise InvalidRequest(f"{path}: {error}") from None
    if str(path) != "-":
        definition.setdefault("name", path.stem)
    return definition


def _read(path: Path) -> bytes:
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(LARGEST + 1)
        else:
            with path.open("rb") as file:
                data = file.read(LARGEST + 1)
    except OSError as error:
        raise InvalidRequest(f"cannot read {path}: {error.strerror}") from None
    if len(data) > LARGEST:
        raise InvalidRequest(f"{path} is larger than {LARGEST >> 20} MiB, so it is no run file")
    if data.startswith((b"PK\x03\x04", b"{\\rtf", b"\xd0\xcf\x11\xe0")):
        raise InvalidRequest(f"{path} is a word processor's or spreadsheet's file; save plain text")
    return data


def _parse(text: str) -> Json:
    text = re.sub(r"(?m)^```\w* *$", "", text)  # pasted from a page, with its fence
    text = _ODD_SPACE.sub(lambda found: found[1] or " ", text)
    try:
        if not text.lstrip().startswith(("{", "//", "/*")):
            definition = tomllib.loads(text)
        else:
            # Blanking comments out keeps the lines and columns of errors true.
            bare = _JSON_COMMENT.sub(lambda found: found[1] or re.sub(".", " ", found[0]), text)
            bare = _TRAILING_COMMA.sub(lambda found: found[1] or " ", bare)
            definition = json.loads(bare, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise _syntax_error("JSON", error.msg, text, error.lineno) from None
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).partition(" (at ")
        line = re.match(r"line (\d+)", where)
        number = int(line[1]) if line else text.rstrip().count("\n") + 1
        raise _syntax_error("TOML", cause, text, number) from None
    if not definition:
        raise InvalidRequest("it is empty; a run needs parameters")
    return definition


def _syntax_error(language: str, cause: str, text: str, number: int) -> InvalidRequest:
    line = text.split("\n")[number - 1].strip()
    if "\ufffd" in line.partition("#")[0]:
        return _undecodable(text)
    hint = next((hint for sign, hint in _HINTS if re.search(sign, line[:1000])), cause)
    return InvalidRequest(f"line {number} is not valid {language} ({shorten(line, 60)}): {hint}")


def _undecodable(text: str) -> InvalidRequest:
    lines = text.split("\n")
    damaged = [n for n, line in enumerate(lines, 1) if "\ufffd" in line.partition("#")[0]]
    where = f"line {damaged[0]}" if damaged else "it"
    return InvalidRequest(
        f"{where} is not UTF-8; save the file as UTF-8, or name its code page: --encoding cp1252"
    )


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    fields: Json = {}
    for name, value in pairs:
        if name in fields:
            raise InvalidRequest(f"{name!r} is given twice")
        fields[name] = value
    return fields


def _fields(given: Json) -> Json:
    """Our own field names and keywords, in any letter case. Users' names are left as they are."""
    fields = _without_repeats(
        [(re.sub("[- ]", "_", name.strip().lower()), value) for name, value in given.items()]
    )
    for name in ("type", "direction"):
        if isinstance(keyword := fields.get(name), str):
            fields[name] = keyword.strip().lower().replace("imise", "imize")
    for name in _NUMBERS.intersection(fields):
        if isinstance(text := fields[name], str):  # in quotes; or "none", since TOML has no null
            fields[name] = None if text.lower() == "none" else number_or_text(text.strip())
    if isinstance(fields.get("name"), str):
        fields["name"] = fields["name"].strip()
    return fields


def _start(given: Json, parameters: list[Any]) -> Json:
    """A number in quotes is a number, as in a range. A choice stays as it is written."""
    ranges = {str(p.get("name")) for p in parameters if isinstance(p, dict) and "choices" not in p}
    start = _without_repeats([(name.strip(), value) for name, value in given.items()])
    for name in ranges.intersection(start):
        if isinstance(start[name], str):
            start[name] = number_or_text(start[name].strip())
    return start


def _refuse_stray_rules(table: object) -> None:
    """TOML gives a line to the table above it, where rules could pass for a parameter's choices."""
    if isinstance(table, dict):
        for name, value in table.items():
            if name.strip().lower() == "rules" and _COMPARISON.search(str(value)):
                raise InvalidRequest("rules is inside a table. Move it above the first [table]")
        table = list(table.values())
    for each in table if isinstance(table, list) else ():
        _refuse_stray_rules(each)


def _tidy(given: Json) -> Json:
    definition = _fields(given)
    _refuse_stray_rules(list(definition.values()))
    if (rules := definition.pop("rules", None)) is not None:
        definition["rules"] = describe_rules(rules)
    parameters = definition.get("parameters")
    if isinstance(parameters, dict):
        parameters = describe_all(parameters)
    if isinstance(parameters, list):
        definition["parameters"] = [_fields(p) if isinstance(p, dict) else p for p in parameters]
        if isinstance(definition.get("start"), dict):
            definition["start"] = _start(definition["start"], definition["parameters"])
    for key, describe in (("objectives", describe_objectives), ("constraints", describe_limits)):
        if (outputs := definition.get(key)) is not None:
            definition[key] = [_fields(o) if isinstance(o, dict) else o for o in describe(outputs)]
    if isinstance(definition.get("algorithm"), str):
        definition["algorithm"] = {"name": definition["algorithm"]}
    if isinstance(definition.get("stop"), dict):
        definition["stop"] = _fields(definition["stop"])
    return definition
