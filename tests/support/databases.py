"""Fresh databases of both kinds."""

import os
import shutil
import subprocess
import tempfile
import uuid
from pathlib import Path

import psycopg

from tests.support.tools import find_program

KINDS = ("sqlite", "postgresql")


class Postgres:
    """A PostgreSQL of our own, on a Unix socket in a scratch folder."""

    def __init__(self, *, flushes=False):
        """Only a power cut or a timing could tell whether it `flushes` its commits to disk."""
        self._flushes = flushes
        # Debian keeps the server's programs off the PATH.
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True)
        self._programs = Path(find_program("pg_ctl", *debian)).resolve().parent
        self._user = "nobody" if os.geteuid() == 0 else None  # it refuses to run as root
        self.folder = Path(tempfile.mkdtemp(prefix="ude-pg-"))
        if self._user:
            shutil.chown(self.folder, self._user)
        options = "--username=postgres --auth=trust --encoding=UTF8 --no-locale --no-sync"
        self._control("init", "--options", options)
        self.start()

    def new_database(self):
        name = f"ude_{uuid.uuid4().hex}"
        with psycopg.connect(self._address("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self._address(name)

    def dump_and_restore(self, address):
        """Returns the address of a new database, restored from a dump of this one."""
        restored, programs = self.new_database(), self._programs
        dump = subprocess.check_output([programs / "pg_dump", "--format=custom", address])
        subprocess.run([programs / "pg_restore", "--dbname", restored], input=dump, check=True)
        return restored

    def stop(self, mode="fast"):
        """The mode `immediate` is a crash: the next start recovers from the log."""
        self._control("stop", "--mode", mode)

    def start(self):
        options = f"-c listen_addresses= -c unix_socket_directories={self.folder}"
        options += f" -c fsync={self._flushes}"
        self._control("start", "--log", self.folder / "log", "--options", options)

    def close(self):
        if (self.folder / "postmaster.pid").exists():
            self.stop("immediate")  # a clean stop would first write out every test's database
        shutil.rmtree(self.folder, ignore_errors=True)

    def _address(self, name):
        return f"postgresql://postgres@/{name}?host={self.folder}"

    def _control(self, *arguments):
        command = [self._programs / "pg_ctl", "--silent", "--pgdata", self.folder, *arguments]
        subprocess.run(command, cwd=self.folder, user=self._user, check=True)
