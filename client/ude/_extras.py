"""What to say when a part of the `server` extra is not installed."""

import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ._errors import UdeError


@contextmanager
def server_extra() -> Iterator[None]:
    """Around code that imports the server: its absence and its refusals become one line."""
    try:
        from ude_server.problem.errors import RefusedError
        from ude_server.storage.errors import StorageError

        try:
            yield
        except (StorageError, RefusedError) as error:
            raise UdeError(str(error)) from None
    except ModuleNotFoundError as error:
        raise UdeError(
            f"This needs ude's `server` extra ({error.name} is not installed). "
            f"Run: {_install_command()}"
        ) from None


def _install_command() -> str:
    """Both installers keep the ude that is there, wherever it came from, and add what it lacks."""
    from importlib.metadata import distribution

    installed, python = distribution("ude"), shlex.quote(sys.executable)
    requirement = f'"ude[server]=={installed.version}"'
    if (installed.read_text("INSTALLER") or "").strip() == "uv":  # its environments have no pip
        return f"uv pip install --python {python} {requirement}"
    return f"{python} -m pip install {requirement}"
