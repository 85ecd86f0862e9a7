"""Which of a workbook's sheets to read."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ....problem.errors import RefusedError, TooLargeError
from ... import limits
from ...spelling import fold, show, show_all
from ...tables.layout import Layout, Misfit


class Sheet(NamedTuple):
    title: str
    visible: bool
    find_header: Callable[[], tuple[int, Layout] | Misfit]


class Chosen(NamedTuple):
    title: str
    header_line: int
    layout: Layout
    notes: list[str]


def choose(sheets: Sequence[Sheet], wanted: str | None) -> Chosen:
    found = {sheet.title: sheet.find_header() for sheet in _eligible(sheets, wanted)}
    misfits = {title: each for title, each in found.items() if isinstance(each, Misfit)}
    fitting = {title: each for title, each in found.items() if not isinstance(each, Misfit)}
    if len(fitting) > 1:
        raise RefusedError(
            f"Several sheets have this run's columns: {show_all(list(fitting))}. "
            "Set the option `sheet` to one of them."
        )
    if not fitting:
        title = max(misfits, key=lambda each: misfits[each].found)
        raise RefusedError(f"Sheet {show(title)}: {misfits[title].detail}")
    title, (line, layout) = fitting.popitem()
    notes = [f"Read the sheet {show(title)}: no other has this run's columns."] if misfits else []
    return Chosen(title, line, layout, notes)


def check_count(count: int, wanted: str | None) -> None:
    if count > limits.SHEETS and wanted is None:
        raise TooLargeError(
            f"The workbook has over {limits.SHEETS} sheets. Set the option `sheet`."
        )


def _eligible(sheets: Sequence[Sheet], wanted: str | None) -> list[Sheet]:
    check_count(len(sheets), wanted)
    if wanted is None:
        found = [each for each in sheets if each.visible]
    else:
        found = [each for each in sheets if each.title == wanted]
        found = found or [each for each in sheets if fold(each.title) == fold(wanted)]
    if not found:
        raise RefusedError(
            f"The workbook has no {'visible sheet' if wanted is None else 'sheet ' + show(wanted)}."
            f" Set the option `sheet` to one of {show_all([each.title for each in sheets])}."
        )
    return found
