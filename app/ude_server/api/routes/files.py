"""Export and import, and sheets to fill in."""

import asyncio
import errno
import logging
import re
from collections.abc import AsyncIterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect

from ...files import limits
from ...files.exporting.pages import Export, Format
from ...files.exporting.sheet import Sheet, SheetFormat
from ...files.importing import round_trip, staging_process, temporary_folder
from ...files.importing.report import ImportReply, ImportReport
from ...files.importing.staging import Job
from ...files.tables.options import Options
from ...problem.errors import RefusedError, TooLargeError
from ..access import Role
from ..bodies import declared_size, reply
from ..dispatcher import Dispatcher
from ..errors import error_response
from ..guard import caller, router
from ..schemas import files as schemas
from .runs import RunReference

MEDIA_TYPES = {"csv": "text/csv", "jsonl": "application/x-ndjson"}
SHEET_TYPES = {
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}
_FILE: dict[str, Any] = {"schema": {"type": "string", "format": "binary"}}
_TEXT: dict[str, Any] = {"schema": {"type": "string"}}
# Generators read a reply as the first type that they know, and a workbook is not text.
_SHEET = {"application/octet-stream": _FILE, SHEET_TYPES["csv"]: _TEXT, SHEET_TYPES["xlsx"]: _FILE}

viewer, admin = routers = [router(role, "Candidates") for role in (Role.viewer, Role.admin)]
log = logging.getLogger(__name__)

# Exports take turns page by page, so that together they hold one of the reading threads.
_exporting = asyncio.Lock()
_writing_sheet = asyncio.Lock()
_importing = asyncio.Semaphore(limits.AT_ONCE)


class _StoppingError(Exception):
    pass


@viewer.get(
    "/runs/{run}/export",
    response_class=StreamingResponse,
    responses={200: {"content": dict.fromkeys(MEDIA_TYPES.values(), _TEXT)}},
)
async def export_run(request: Request, run: RunReference, format: Format = "csv") -> Response:
    """Every candidate, in order of id, as CSV or JSON Lines. Numbers are exact."""
    dispatcher, _, only = caller(request)
    export = await dispatcher.read(run, only, lambda found: Export(found, format))

    async def pages() -> AsyncIterator[bytes]:
        yield export.header
        while not export.finished:
            async with _exporting:
                page = await dispatcher.read(export.run_id, only, export.next_page)
            yield page

    headers = {"Content-Disposition": _attachment(export.run_name, f"candidates.{format}")}
    return StreamingResponse(pages(), headers=headers, media_type=MEDIA_TYPES[format])


@viewer.get(
    "/runs/{run}/sheet",
    response_class=Response,
    responses={200: {"content": _SHEET}},
)
async def get_sheet(
    request: Request, run: RunReference, format: SheetFormat = "csv", ids: schemas.Ids = None
) -> Response:
    """Pending candidates, with empty cells for their results. Fill it in, and import it.

    Ask for the candidates first, with a lease that outlasts the work.
    """
    dispatcher, _, only = caller(request)
    async with _writing_sheet:
        sheet = await dispatcher.read(run, only, lambda found: Sheet(found, ids))
        content = await asyncio.to_thread(sheet.write, format)
    headers = {"Content-Disposition": _attachment(sheet.run_name, f"sheet.{format}")}
    return Response(content, headers=headers, media_type=SHEET_TYPES[format])


def _attachment(run_name: str, ending: str) -> str:
    """A name that is safe in a header, a shell and any file system (RFC 6266)."""
    stem = re.sub(r"[^\w-]+", "_", run_name).strip("_-")[:50] or "run"
    name = f"{stem}-{ending}"  # the ending keeps it from being a device, such as NUL
    plain = re.sub(r"[^A-Za-z0-9.-]+", "_", name)
    header = f'attachment; filename="{plain}"'
    return header if name.isascii() else f"{header}; filename*=UTF-8''{quote(name)}"


@admin.post(
    "/runs/{run}/import",
    response_model=ImportReply,
    openapi_extra={
        "requestBody": {"required": True, "content": {"application/octet-stream": _FILE}}
    },
)
async def import_results(
    request: Request,
    run: RunReference,
    encoding: schemas.Encoding = None,
    decimal: schemas.Decimal = None,
    sheet: schemas.Sheet = None,
    value: schemas.ValueColumn = None,
    column: schemas.Columns = None,
    fill: schemas.Fills = None,
    status: schemas.StatusColumn = None,
    done: schemas.Done = None,
    plan: schemas.Plan = False,
) -> Response:
    """Add the known results in a file: CSV, JSON Lines, xlsx or ods, sent as the body.

    It needs a column for each parameter, objective and constraint. Numbers in other columns are
    kept as further outputs. Rows that do not fit are reported, and the others added. A file that
    is ambiguous gets 422, which suggests options, and adds nothing. Importing twice adds nothing.
    """
    dispatcher, _, only = caller(request)
    id_, name, fields = await dispatcher.read(
        run, only, lambda r: (r.id, r.name, r.definition.fields)
    )
    _check_headers(request)
    options = Options(
        encoding, decimal, sheet, value, column or (), fill or (), status, done or (), plan
    )
    try:
        async with _importing, temporary_folder.folder() as folder:
            job = Job(folder, fields, options)
            await _spool(request, job.upload)
            report = await _import(dispatcher, job, id_, name)
    except _StoppingError:
        detail = "The server is stopping. Send the file again: what was added counts once."
        return error_response(503, "stopping", detail, {"Retry-After": "1"})
    except OSError as error:
        if error.errno not in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise TooLargeError(
            "The server's temporary folder has no room for the file. Import it in parts."
        ) from None
    log.info("Run %r: %d results imported, %d rejected", name, report.added, report.rejected)
    return reply(report.reply())


def _check_headers(request: Request) -> None:
    _check_size(declared_size(request))
    if request.headers.get("content-type", "").lower().startswith("multipart/"):
        raise RefusedError("Send the file itself, not a form: `curl --data-binary @FILE`.")


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise TooLargeError(f"The file is over {limits.FILE_BYTES >> 30} GiB. Import it in parts.")


async def _spool(request: Request, path: Path) -> None:
    loop, size = asyncio.get_running_loop(), 0
    try:
        with path.open("wb") as file:
            async with asyncio.timeout(limits.IDLE_SECONDS) as idle:
                async for chunk in request.stream():
                    _check_size(size := size + len(chunk))
                    await asyncio.to_thread(file.write, chunk)
                    idle.reschedule(loop.time() + limits.IDLE_SECONDS)
    except (ClientDisconnect, TimeoutError):
        raise RefusedError("The upload broke off, so nothing was added. Send it again.") from None


async def _import(dispatcher: Dispatcher, job: Job, run_id: str, run_name: str) -> ImportReport:
    def checkpoint() -> None:
        if dispatcher.closing:
            raise _StoppingError

    report = await (
        asyncio.to_thread(job.stage) if job.is_quick() else staging_process.stage(job, checkpoint)
    )
    with closing(job.batches()) as batches:
        for lines, entries in batches:
            checkpoint()
            add = partial(round_trip.add, lines=lines, entries=entries)
            report.count(lines, entries, await dispatcher.change(run_id, None, add))
    for reference in (run_id, run_name):  # a result may have met the target
        dispatcher.wake(reference)
    return report
