import json
import signal
import subprocess
import sys
from dataclasses import dataclass

import pytest

import ude
from tests.client.relay import Relay
from ude._worker.hold import JOB_VARIABLES
from ude._worker.signals import STOPPING
from ude.cli import main


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Every test has a current directory and a spool of its own."""
    monkeypatch.setenv("UDE_SPOOL", str(tmp_path / "spool"))
    monkeypatch.chdir(tmp_path)
    for variable in JOB_VARIABLES:  # the tests may themselves run in a scheduler's job
        monkeypatch.delenv(variable, raising=False)
    return tmp_path


@pytest.fixture
def spooled(scratch):
    return lambda: [json.loads(path.read_text()) for path in scratch.glob("spool/*/*.json")]


@pytest.fixture
def client(url):
    with ude.Client(url) as client:
        yield client


@pytest.fixture
def new_run(client, name):
    def create(parameters=None, *, on=client, **options):
        options = {"algorithm": "ushade", "seed": 1, **options}
        return on.create_run(name, parameters or {"x": (-5, 5), "y": (-5, 5)}, **options)

    return create


@pytest.fixture
def relay(url):
    relay = Relay(url)
    yield relay
    relay.close()


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def error(self):
        """The one line that a refused command prints."""
        assert self.status != 0
        [line] = self.err.splitlines()
        assert line.startswith("ude: ")
        assert "unexpected" not in line.lower().partition(":")[2][:12]
        return line


@pytest.fixture
def cli(url, monkeypatch, capfd):
    """Runs `ude` in this process. No signal comes, so results are held only briefly."""
    monkeypatch.setattr("ude._worker.hold.HOLD_SECONDS", 0.01)
    monkeypatch.setenv("UDE_URL", url)

    def call(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as exit_:
            main([str(each) for each in arguments])
        return Outcome(exit_.value.code, *capfd.readouterr())

    return call


@pytest.fixture
def spawn(url, monkeypatch):
    """Starts Python in a process group of its own, for tests of signals."""
    monkeypatch.setenv("UDE_URL", url)
    processes = []

    def start(*arguments):
        # Children inherit ignored signals: SIGINT in a background job, and SIGHUP under nohup.
        previous = {each: signal.signal(each, signal.default_int_handler) for each in STOPPING}
        try:
            processes.append(
                subprocess.Popen(
                    [sys.executable, *map(str, arguments)],
                    stdout=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    text=True,
                    start_new_session=True,
                )
            )
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
        return processes[-1]

    yield start
    for process in processes:
        with process:
            process.terminate()
