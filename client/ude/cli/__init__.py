"""The `ude` command. Modules here import what is slow to load only when a command needs it."""

import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import Annotated, NoReturn

import typer

from .._errors import UdeError
from . import answers, ask_tell, data, demo, forks, optimize, retries, runs, server, work
from ._output import note


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit. A failure is one line on standard error, unless UDE_DEBUG is set."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = sys.argv[1:] if arguments is None else arguments
    log, handler = logging.getLogger("ude"), _Notes()
    level, log.propagate = log.level, False
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        status = _build()(arguments or ["--help"], prog_name="ude", standalone_mode=False)
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    except Exception as error:
        if os.environ.get("UDE_DEBUG"):
            raise
        if type(error).__name__ == "NoArgsIsHelpError":  # a group with no command: `ude token`
            print(error, file=sys.stderr)
        else:
            note(f"ude: {_explain(error)}")
        status = getattr(error, "exit_code", 1)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = True
    sys.exit(status if isinstance(status, int) else 0)


def _build() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["--help", "-h"], "max_content_width": 100},
    )
    app.callback()(_root)
    for module in (optimize, runs, answers, forks, work, ask_tell, retries, data, demo, server):
        module.register(app)
    return app


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"ude {version('ude')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Optimize simulations: a server hands out candidates, and workers tell it the results.

    New here? Try `ude demo`. Commands find the server through UDE_URL and UDE_TOKEN.
    """


def _explain(error: Exception) -> str:
    if isinstance(error, UdeError):
        return " ".join(str(error).splitlines())
    if isinstance(error, typer.Abort):
        return "cancelled"
    if hasattr(error, "format_message"):  # a usage error, whose class typer does not export
        context = getattr(error, "ctx", None)
        command = context.command_path if context else "ude"
        is_stray = (
            command in ("ude work", "ude optimize") and type(error).__name__ == "NoSuchOption"
        )
        hint = "put -- before your program, or " if is_stray else ""
        return f"{' '.join(error.format_message().split())} ({hint}see `{command} --help`)"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return f"unexpected {type(error).__name__}: {error} (UDE_DEBUG=1 shows where)"


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(f"ude: {record.getMessage()}")
