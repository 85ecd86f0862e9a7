"""A shell's report that a signal killed a program, in a wrapper script that then went on."""

import re

from ..._text import shorten
from .numbers import Unreadable

# Not `Terminated`: that is how wrappers end their own helpers.
_CAUSE = (
    r"(?:Killed|Segmentation fault|Bus error|Aborted|Abort trap|Illegal instruction"
    r"|Floating[ -]point exception|(?:CPU time|Cputime|File ?size) limit exceeded)"
)
# dash prints the cause alone. bash puts the process id before it, and the command after it.
_REPORT = re.compile(
    rf"^(?:{_CAUSE}(?: \(core dumped\))?|(?:.{{1,500}}: line \d+:)? +\d+ {_CAUSE}[: ].*)$",
    re.MULTILINE,
)


def check_no_crash(stderr: str) -> None:
    """Raises Unreadable."""
    if found := _REPORT.search(stderr):
        raise Unreadable(
            f"the shell reported {shorten(' '.join(found[0].split()))!r}, so the result may be "
            "unfinished; if that is harmless, use --ignore-exit-status"
        )
