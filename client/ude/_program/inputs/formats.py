"""How a parameter's value is written for a solver, and whether a format can hold it."""

import math
import re
from decimal import Decimal
from typing import Any

from ..._errors import InvalidRequest
from ..._models import Json
from ..._text import spell

WIDTH = 20
"""CalculiX and other Fortran programs read this much of a field, and drop the rest unsaid."""

FORMAT = r"[<>^]?[-+ ]?#?\d{0,3}(?:\.\d{1,2})?[deEfFgGs]"
_SIZES = re.compile(r"[^\d.]*(\d*)(?:\.(\d+))?(.)")
_SAMPLES = 200
_FEW = 10


def for_deck(value: object) -> str:
    """A float gets as many digits as fit in WIDTH, and always a decimal point.

    Without the point, Fortran's F format scales the number, and YAML 1.1 takes it for text.
    """
    if not isinstance(value, float):
        return spell(value)
    rounded = (value, *(float(f"{value:.{decimals}e}") for decimals in range(15, 0, -1)))
    texts = (text for each in rounded if math.isfinite(each) for text in _spellings(each))
    return next(text for text in texts if len(text) <= WIDTH)


def for_argument(value: object) -> str:
    """As for a deck, except that option parsers take -1.5e-05 for the name of an option."""
    text = for_deck(value)
    return _without_exponent(value) if isinstance(value, float) and _is_option(text) else text


def formatted(value: object, spec: str) -> str:
    """Raises ValueError if the format does not suit the value."""
    return format(spell(value) if spec.endswith("s") else value, spec)


def _is_option(text: str) -> bool:
    return text.startswith("-") and "e" in text


def _spellings(value: float) -> list[str]:
    """Exact ones, the most widely read first."""
    digits, _, exponent = repr(value).partition("e")
    if not exponent:
        return [digits]
    digits += "" if "." in digits else ".0"
    texts = [f"{digits}e{exponent}", f"{digits}e{int(exponent):+d}"]
    return [_without_exponent(value), *texts] if value < 0 else texts


def _without_exponent(value: float) -> str:
    text = f"{Decimal(repr(value)):f}"
    return text if "." in text else f"{text}.0"


def longest(parameter: Json, spec: str) -> tuple[Any, str]:
    """The value that takes the most characters in this format, and its text."""
    try:
        pairs = [(value, formatted(value, spec)) for value in _samples(parameter)]
    except ValueError:
        raise InvalidRequest(
            f"the format {spec} does not suit the values of {parameter['name']}"
        ) from None
    return max(pairs, key=lambda pair: len(pair[1]))


def check_width(parameter: Json, spec: str) -> None:
    """A text that overflows its field shifts the rest of the line. Raises InvalidRequest."""
    name, (value, text) = parameter["name"], longest(parameter, spec)
    [(width, precision, letter)] = _SIZES.findall(spec)
    if letter == "s" and precision and parameter["type"] != "choice":
        raise InvalidRequest(f"the format {spec} would cut the end off {name}; use e, f or g")
    # As in printf, 1.4f and 2.6f are habits that mean no width at all.
    room = int(width or 0)
    is_field = room > (min(int(precision), 3) if precision else 0)
    if is_field and len(text) > room:
        raise InvalidRequest(
            f"the format {spec} is too narrow for {name}: {spell(value)} is written as {text}, "
            f"which needs {len(text)} characters, and the format has {room}; "
            "widen it, give it fewer decimals, or leave the width out"
        )


def rounding_loss(parameter: Json, spec: str) -> tuple[str, bool] | None:
    """What the format rounds away, if that is much; and whether it defeats the search."""
    name, values = parameter["name"], _samples(parameter)
    seen: dict[object, Any] = {}
    alike = None
    for value in values:
        text = formatted(value, spec).strip()
        first = seen.setdefault(text if spec.endswith("s") else float(text), value)
        if first != value:
            alike = alike or f"both {spell(first)} and {spell(value)} as {text}"
    says = f"the format {spec} writes"
    if alike and len(seen) == 1:
        return f"{says} every value of {name} as {formatted(values[0], spec).strip()}", True
    is_choice = parameter["type"] == "choice"
    if alike and (is_choice or parameter["type"] == "int" or parameter.get("step")):
        return f"{says} {alike}, which are different values of {name}", is_choice
    if alike and len(seen) < _FEW:
        return f"{says} only {len(seen)} different values of {name}", False
    if 0 in seen and not is_choice and parameter["low"] * parameter["high"] > 0:
        return f"{says} {spell(seen[0])} as 0, which is outside the range of {name}", False
    if 0 in seen and all(values):
        return f"{says} {spell(seen[0])} as 0, which is no value of {name}", False
    return None


def _samples(parameter: Json) -> list[Any]:
    """Values that the parameter can take, the bounds first, with the longest among them."""
    if parameter["type"] == "choice":
        return list(parameter["choices"])
    kind = int if parameter["type"] == "int" else float
    low, high = kind(parameter["low"]), kind(parameter["high"])
    if step := parameter.get("step") or (kind is int):
        start, stride = Decimal(repr(low)), Decimal(repr(kind(step)))
        last = round((Decimal(repr(high)) - start) / stride)
        ends = [k for near in range(min(last, _SAMPLES)) for k in (near + 1, last - near)]
        return [low, high, *(kind(start + k * stride) for k in ends)]
    shares = [k / (_SAMPLES + 11) for k in range(1, _SAMPLES + 11)]
    # The formats g and s are at their longest just before and after they turn to an exponent.
    small = [sign * 1.2345678901234567 * 10.0**-k for sign in (1, -1) for k in range(7)]
    inside = [0.0, *small, *(low * (1 - share) + high * share for share in shares)]
    return [low, high, *(value for value in inside if low < value < high)]
