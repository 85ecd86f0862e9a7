"""A Slurm cluster of one node, which listens on loopback only."""

import getpass
import os
import socket
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

import psutil

from tests.support.servers import clean_environment, wait_until
from tests.support.tools import find_program

# Slurm binds to the address of the host's name. So its daemons get a name of their own.
RENAMED = ["sh", "-c", 'hostname localhost && exec "$@"', "sh"]


class Slurm(ExitStack):
    def start(self):
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        self.folder.chmod(0o755)
        self.environment = clean_environment(SLURM_CONF=str(self.folder / "slurm.conf"))
        self._configure()
        key = self.folder / "key"
        key.touch(0o600)
        key.write_bytes(os.urandom(64))
        files = [f"--{each}-file={self.folder / each}" for each in ("key", "pid", "seed")]
        self._launch(find_program("munged"), "-F", f"--socket={self.folder}/munge", *files)
        wait_until((self.folder / "munge").exists)
        user = [] if os.geteuid() == 0 else ["--map-current-user", "--keep-caps"]
        private = [find_program("unshare"), "--uts", *user, *RENAMED]
        self.daemons = [
            self._launch(*private, find_program("slurmctld"), "-D"),
            self._launch(*private, find_program("slurmd"), "-D", "-N", "localhost"),
        ]
        wait_until(self._is_up)
        self.callback(self.cancel_all)

    def run(self, *command, **options):
        options = {"env": self.environment, "text": True, "timeout": 60, **options}
        return subprocess.check_output(command, **options).strip()

    def cancel_all(self):
        self.run("scancel", "--partition=all")
        wait_until(lambda: not self.run("squeue", "--noheader"))

    def addresses(self):
        sockets = [s for each in self.daemons for s in psutil.Process(each.pid).net_connections()]
        return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}

    def _is_up(self):
        assert all(each.poll() is None for each in self.daemons), (self.folder / "log").read_text()
        return self.run("sinfo", "--noheader", "--format=%t") == "idle"

    def _launch(self, *command):
        with (self.folder / "log").open("a") as log:
            process = subprocess.Popen(command, env=self.environment, stdout=log, stderr=log)
        self.callback(process.wait, 60)
        self.callback(process.terminate)
        return process

    def _configure(self):
        loopback = ("127.0.0.1", 0)
        with socket.create_server(loopback) as first, socket.create_server(loopback) as second:
            ports = first.getsockname()[1], second.getsockname()[1]
        settings = {
            "ClusterName": "test",
            "SlurmctldHost": "localhost(127.0.0.1)",
            "SlurmctldPort": ports[0],
            "SlurmdPort": ports[1],
            "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
            "SlurmUser": getpass.getuser(),
            "SlurmdUser": getpass.getuser(),
            "AuthInfo": f"socket={self.folder}/munge",
            "StateSaveLocation": self.folder,
            "SlurmdSpoolDir": self.folder,
            "SlurmctldPidFile": self.folder / "controller.pid",
            "SlurmdPidFile": self.folder / "node.pid",
            "ProctrackType": "proctrack/linuxproc",
            "MailProg": "/bin/true",
            "SelectType": "select/cons_tres",
            "SelectTypeParameters": "CR_CPU",
            "SchedulerParameters": "batch_sched_delay=0",
            "SlurmdParameters": "config_overrides",
            "NodeName": "localhost NodeAddr=127.0.0.1 CPUs=4",
            "PartitionName": "all Nodes=localhost Default=YES State=UP",
        }
        text = "".join(f"{name}={value}\n" for name, value in settings.items())
        (self.folder / "slurm.conf").write_text(text)
