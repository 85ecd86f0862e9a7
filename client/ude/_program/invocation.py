"""The program's arguments, environment and files, checked before any candidate is asked for."""

import json
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from .._errors import InvalidRequest
from .._models import Candidate, Status
from .._results import Declared
from .._text import spell
from . import dakota
from .inputs.checks import Checks
from .inputs.placeholders import Placeholders
from .inputs.templates import Inputs
from .outputs.files import PARAMS_FILE, ResultsFile
from .outputs.names import Names
from .outputs.require_forbid import TextRules
from .outputs.sources import Request, Sources

SCRIPTS = (".awk", ".bash", ".jar", ".jl", ".js", ".lua", ".m", ".pl", ".py", ".r", ".rb", ".sh")
_INTERPRETER = re.compile(r"python[\d.]*|(ba)?sh|julia|node|perl|Rscript")
_BUILT_IN = ("ude.id", "ude.slot", "ude.params", "ude.results", "ude.dir", "ude.start")


@dataclass(frozen=True)
class Options:
    """The options of `ude work` that concern the command."""

    command: Sequence[str]
    templates: Sequence[Path] = ()
    copies: Sequence[Path] = ()
    links: Sequence[Path] = ()
    delimiters: str = "{ }"
    stdin: Path | None = None
    sources: Sequence[Request] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    required: Sequence[str] = ()
    forbidden: Sequence[str] = ()
    comma: bool = False
    dakota: bool = False
    ignore_exit_status: bool = False
    timeout: float | None = None
    retries: int = 0
    workdir: Path | None = None
    keep: Literal["failed", "all", "none"] | None = None


class Invocation:
    def __init__(self, options: Options, status: Status) -> None:
        if options.dakota and options.sources:
            raise InvalidRequest(
                "--dakota reads its own results file: drop --pattern, --results, --history"
            )
        self.options = options
        self.start = Path.cwd()
        self._status = status
        self._names = [each["name"] for each in status.parameters]
        self._placeholders = Placeholders([*self._names, *_BUILT_IN], options.delimiters)
        self.inputs = Inputs(self._placeholders, options.templates, options.copies, options.links)
        self.stdin = options.stdin and self.inputs.add_stdin(options.stdin)
        """Its place in the candidate's directory."""
        self.sources = Sources(options.sources, options.renamed, status, options.comma)
        self.texts = TextRules(options.required, options.forbidden)
        self.dakota = None
        self.results, self._files = self.sources.results, self.sources.files
        if options.dakota:
            names = Names(Declared.of(status), options.renamed)
            self.dakota = dakota.Dakota(status.parameters, names, options.comma)
            self.results = Path(dakota.RESULTS_FILE)
        inputs = options.templates or options.copies or options.links or options.stdin
        self.isolated = bool(inputs or self._files or options.dakota or options.workdir)
        """Whether the command runs in the candidate's directory, and not in the current one."""
        self._command = [self._program(), *map(self._script, options.command[1:])]
        self._check_script()
        self._check_results()
        self._check_placeholders()

    def prepare(
        self, candidate: Candidate, directory: Path, slot: int
    ) -> tuple[list[str], dict[str, str]]:
        """Fill the candidate's directory. Gives the command's arguments and environment."""
        own = (
            candidate.id,
            slot,
            directory / PARAMS_FILE,
            directory / self.results,
            directory,
            self.start,
        )
        values = dict(zip(_BUILT_IN, own, strict=True)) | candidate.params
        self.inputs.place(directory, values)
        (directory / PARAMS_FILE).write_text(json.dumps(candidate.params) + "\n")
        for file in self._all_files():
            file.clear(directory)
        (directory / self.results).parent.mkdir(parents=True, exist_ok=True)
        arguments = [self._placeholders.fill(each, values, argument=True) for each in self._command]
        environment = {
            **os.environ,
            **_variables(candidate.params),
            "UDE_RUN": self._status.name,
            "UDE_CANDIDATE_ID": str(candidate.id),
            "UDE_SLOT": str(slot),
            "UDE_PARAMS_FILE": str(directory / PARAMS_FILE),
            "UDE_RESULTS_FILE": str(directory / self.results),
            "UDE_CANDIDATE_DIR": str(directory),
            "UDE_START_DIR": str(self.start),
        }
        if self.isolated:
            environment["PWD"] = str(directory)
        if self.dakota:
            text = self.dakota.parameters(candidate.id, candidate.params)
            (directory / dakota.PARAMETERS_FILE).write_text(text, encoding="utf-8")
            arguments += [dakota.PARAMETERS_FILE, dakota.RESULTS_FILE]
            environment["DAKOTA_PARAMETERS_FILE"] = dakota.PARAMETERS_FILE
            environment["DAKOTA_RESULTS_FILE"] = dakota.RESULTS_FILE
            environment["PATH"] = self._search_path(".")
        return arguments, environment

    def _all_files(self) -> list[ResultsFile]:
        return [*self._files, ResultsFile(str(self.results))]

    def _search_path(self, *first: str) -> str:
        """Dakota lets a driver call the programs beside it by their bare names."""
        near = [*first, str(self.start)] if self.dakota else []
        return os.pathsep.join([*near, *os.get_exec_path()])

    def _program(self) -> str:
        program = self.options.command[0]
        if Path(program) in self.inputs and (os.sep in program or self.dakota):
            return program
        if not self._placeholders.find(program):
            if found := shutil.which(program, path=self._search_path()):
                return str(Path(found).absolute())
        elif len(program.split()) == 1:
            return program
        if Path(program).is_dir():
            cause = "it is a directory"
        elif Path(program).is_file():
            runnable = os.access(program, os.X_OK)
            cause = f"write ./{program}" if runnable else f"it needs `chmod +x {program}`"
        elif len(program.split()) > 1:
            cause = "there is no shell; leave out the quotes, or write: sh -c '...'"
        else:
            cause = "there is no such program"
        raise InvalidRequest(f"cannot start {program!r}: {cause}")

    def _script(self, argument: str) -> str:
        """Keep `python model.py` working in another directory.

        Only scripts get this: any other file here might be an output, which jobs must not share.
        """
        path = Path(argument)
        is_script = self.isolated and path.suffix.lower() in SCRIPTS and path not in self.inputs
        # Unlike Path.is_file, this does not raise for an argument too long to be a file's name.
        return str(path.absolute()) if is_script and os.path.isfile(path) else argument  # noqa: PTH113

    def _check_script(self) -> None:
        """An interpreter starts well enough without its script, and then fails every candidate."""
        program, script, *_ = [*self.options.command, ""]
        named = re.fullmatch(r"[\w./][\w./-]{0,200}", script) and script.lower().endswith(SCRIPTS)
        if not (named and _INTERPRETER.fullmatch(Path(program).name)):
            return
        # bash looks along PATH too.
        if not (Path(script) in self.inputs or Path(script).exists() or shutil.which(script)):
            raise InvalidRequest(f"cannot start {script!r}: there is no such file")

    def _check_results(self) -> None:
        for file in self._all_files():
            file.check(self.inputs)
        root = (self.options.workdir or Path("ude-work")).resolve()
        for source in self.inputs.copies.values():
            if root.is_relative_to(source):
                raise InvalidRequest(f"{source} would be copied into itself; move the --workdir")

    def _check_placeholders(self) -> None:
        checks = Checks(self._status.parameters, self._placeholders, self.inputs, self._command)
        checks.formats()
        checks.near_misses(has_other_way=bool(self.dakota))
        checks.originals()
        if not self.dakota:
            checks.unused(SCRIPTS)


def _variables(params: Mapping[str, object]) -> dict[str, str]:
    """Names that a shell can spell. A name that needed no change keeps its variable."""
    variables = {}
    for name in sorted(params, key=lambda name: name.isascii() and name.isidentifier()):
        variables["UDE_PARAM_" + re.sub(r"[^A-Za-z0-9_]", "_", name)] = spell(params[name])
    return variables
