"""`ude work`: any program as a worker."""

import os
import sys
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from typer.core import TyperCommand

from .._errors import InvalidRequest, TooManyFailures, UdeError
from .._models import Candidate, Json, Status
from .._results import failure_cause, is_failure
from .._text import counted, shorten
from . import _status_text as status_text
from ._options import AsJson, RunName, Token, Url, WorkerName, open_run, pairs, seconds
from ._output import duration, note, say, say_json

if TYPE_CHECKING:
    from .._program.outputs.sources import Request
    from .._worker.loop import Worker

_ORDER = "ude.options"
"""The key of the options' names in the order given, which ties each pattern to its file."""


def register(app: typer.Typer) -> None:
    app.command(cls=_WorkCommand)(work)


class _WorkCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Refuse words between the run's name and --, which the parser adds to the command."""
        after = len(args) - args.index("--") - 1 if "--" in args else None
        if any(each.startswith("--results") for each in args):
            ctx.meta[_ORDER] = [each.name for each in self.make_parser(ctx).parse_args([*args])[2]]
        rest = super().parse_args(ctx, args)
        words = list(ctx.params.get("command") or ())
        if after is not None and len(words) > after:
            ctx.fail(
                f"{words[0]!r} stands before -- and belongs to no option. The command goes after "
                "--, and an option takes one value: for several files, repeat it, as in "
                "--copy a --copy b, or give their directory"
            )
        return rest


def work(
    context: typer.Context,
    name: RunName,
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="-- COMMAND...", help="The program and its arguments."),
    ] = None,
    jobs: Annotated[
        int, typer.Option("--jobs", "-j", metavar="N", min=1, help="Evaluations at once.")
    ] = 1,
    template: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="A file or directory to fill in for each candidate."),
    ] = None,
    copy: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="One to copy for each candidate.")
    ] = None,
    link: Annotated[
        list[Path] | None, typer.Option(metavar="PATH", help="One to link for each candidate.")
    ] = None,
    stdin: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A deck to fill in and feed to its input.")
    ] = None,
    delimiters: Annotated[
        str, typer.Option(metavar="'L R'", help="The marks around a placeholder.")
    ] = "{ }",
    pattern: Annotated[
        list[str] | None,
        typer.Option(metavar="REGEX", help="Where the result is, such as 'cost = (\\S+)'."),
    ] = None,
    require: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Fail an evaluation whose output lacks this."),
    ] = None,
    forbid: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="Fail an evaluation whose output holds this."),
    ] = None,
    results: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A file in which it leaves outputs.")
    ] = None,
    history: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="A table whose last row has outputs.")
    ] = None,
    output: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=LABEL", help="What the solver calls an output: drag=Cd."),
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"], typer.Option(help="The decimal sign of the result.")
    ] = "point",
    dakota: Annotated[
        bool, typer.Option("--dakota", help="The command is a Dakota analysis driver.")
    ] = False,
    ignore_exit_status: Annotated[
        bool, typer.Option("--ignore-exit-status", help="Read the result even if it is not 0.")
    ] = False,
    timeout: Annotated[
        str | None, typer.Option(metavar="TIME", help="Kill and fail an evaluation after this.")
    ] = None,
    retries: Annotated[
        int, typer.Option(metavar="N", min=0, help="Run it again after a crash, up to N times.")
    ] = 0,
    workdir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where candidates' directories go; else ./ude-work."),
    ] = None,
    keep: Annotated[
        Literal["failed", "all", "none"] | None,
        typer.Option(help="Which of those directories stay."),
    ] = None,
    max_evaluations: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Leave after this many.")
    ] = None,
    max_seconds: Annotated[
        str | None, typer.Option(metavar="TIME", help="Be gone by then: 3500, 58m, 3:55:00.")
    ] = None,
    max_failures: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Leave after N failures in a row; 0 for never."),
    ] = None,
    lease: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="How long this worker may be silent; else 60 s."),
    ] = None,
    worker: WorkerName = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No line for each result.")] = False,
    as_json: AsJson = False,
    url: Url = None,
    token: Token = None,
) -> None:
    """Evaluate candidates with a program, until the run finishes.

    \b
      ude work wing --jobs 8 -- ./solver --span {span}
      ude work wing --template deck.in --pattern 'drag = (\\S+)' -- solver deck.in
      ude work wing --template wing.cfg --history history.csv --output drag=CD -- SU2_CFD wing.cfg

    {NAME} stands for a parameter, in arguments and templates. Parameters are also in the
    environment as UDE_PARAM_NAME, and in the JSON file at UDE_PARAMS_FILE. By default, the result
    is the last line of output: mass=4.1 stress=2e8, JSON, or bare numbers in the run's order.
    """
    from .._program.evaluator import Program
    from .._program.invocation import Options
    from .._worker.asking import Limits
    from .._worker.loop import LEAVING_SECONDS, Worker

    if not command or not command[0]:
        raise InvalidRequest("give the program to run after --: ude work RUN -- ./solver {x}")
    options = Options(
        command=command,
        templates=template or (),
        copies=copy or (),
        links=link or (),
        delimiters=delimiters,
        stdin=stdin,
        sources=_sources(context.meta.get(_ORDER, []), results or [], pattern or [], history or []),
        renamed=pairs(output, "--output"),
        required=require or (),
        forbidden=forbid or (),
        comma=decimal == "comma",
        dakota=dakota,
        ignore_exit_status=ignore_exit_status,
        timeout=seconds(timeout, "--timeout"),
        retries=retries,
        workdir=workdir,
        keep=keep,
    )
    time_limit, lease_seconds = seconds(max_seconds, "--max-seconds"), seconds(lease, "--lease")
    began = time.monotonic()
    with open_run(name, url, token, worker) as run:
        status = run.status()
        evaluator = Program(options, status)
        if time_limit:  # waiting for the server has used some of it
            time_limit = max(0, began + time_limit - time.monotonic())
        ends = time.monotonic() + (time_limit or 0)
        limits = Limits(jobs, max_evaluations, time_limit, max_failures, lease_seconds)
        loop = Worker(run, status, evaluator, limits)
        if sys.stderr.isatty() and not quiet and status.state != "finished":
            note(f"Working on {run.name} with {counted(jobs, 'job')}. Ctrl-C stops cleanly.")
        loop.on_result = None if quiet else partial(_log_result, status)
        try:
            loop.work()
        except (KeyboardInterrupt, SystemExit):
            note(f"Stopped. {_tally(loop)}")
            raise
        except TooManyFailures as error:
            kept = evaluator.root is not None and evaluator.root.exists()
            files = f"see {os.path.relpath(evaluator.root or '.')}, or " if kept else ""
            if dakota and not (copy or link):
                files = f"pass files that the driver reads with --copy, {files or 'or '}"
            raise UdeError(f"{error} ({files}go on regardless with --max-failures 0)") from None
        if time_limit is not None:  # a server that is away must not keep it beyond its time
            left = max(0, ends - time.monotonic())
            run._link.retry_seconds = min(run._link.retry_seconds, left)
            run._link.timeout = min(run._link.timeout, left + LEAVING_SECONDS)
        _conclude(loop, as_json)


def _sources(
    order: list[str], results: list[str], patterns: list[str], histories: list[str]
) -> list["Request"]:
    """A pattern searches the --results before it, or the first if none is before it."""
    from .._program.outputs.sources import Request

    files: dict[str | None, list[str]] = {file: [] for file in results}
    if patterns and not results:
        files[None] = patterns
    elif patterns:
        at, texts = -1, iter(patterns)
        for option in order:
            at += option == "results"
            if option == "pattern":
                files[results[max(0, at)]].append(next(texts))
    tables = [Request(file, is_history=True) for file in dict.fromkeys(histories)]
    return [*(Request(*each) for each in files.items()), *tables]


def _log_result(status: Status, candidate: Candidate, item: Json, elapsed: float) -> None:
    if is_failure(item):
        first, *rest = failure_cause(item).split("\n")
        verdict = "failed, and asks for a retry" if item.get("retry") else "failed"
        outcome = f"{verdict}: {first}" + (f" | {shorten(rest[-1].strip(), 160)}" if rest else "")
    else:
        first = status.objectives[0]["name"]
        told = {**item.get("outputs", {}), **item.get("constraints", {}), first: item["value"]}
        shown = [f"{each['name']} {told[each['name']]:.10g}" for each in status.objectives]
        outcome = ", ".join(shown).removeprefix("value " if len(shown) == 1 else "")
        violated = [
            name
            for name, limit in status.limits.items()
            if (limit["min"] is not None and told[name] < limit["min"])
            or (limit["max"] is not None and told[name] > limit["max"])
        ]
        outcome += f", violates {shorten(', '.join(violated))}" if violated else ""
    note(f"candidate {candidate.id} ({duration(elapsed)}): {outcome}")


def _tally(loop: "Worker") -> str:
    tally = loop.failure_limit
    text = f"This worker made {counted(tally.successes + tally.failures, 'evaluation')}"
    if tally.failures:
        text += f", of which {tally.failures:,} failed"
    if loop.handed_back:
        text += f", and handed back {counted(loop.handed_back, 'candidate')}"
    return text + "."


def _conclude(loop: "Worker", as_json: bool) -> None:
    status, tally = loop.run.status(), loop.failure_limit
    idle = not tally.successes + tally.failures
    if as_json:
        counts = {"done": tally.successes, "failed": tally.failures}
        say_json({**counts, "handed_back": loop.handed_back, "run": status.raw})
    else:
        hint = status_text.how_to_reopen(status) if idle and status.state == "finished" else ""
        say(_tally(loop))
        say(f"{status.name} is {status_text.state(status)}{hint or '.'}")
        for label, text in status_text.answers(status):
            say(f"{label.capitalize()}: {text}")
    if tally.failures and not tally.successes:
        raise UdeError("every evaluation on this worker failed")
