"""Debian's PostgreSQL server, in a temporary folder on a free loopback port."""

import itertools
import os
import shutil
import signal
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.browser import free_port

PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
_USER = "postgres" if hasattr(os, "geteuid") and os.geteuid() == 0 else None  # it refuses to run as root


class Postgres:
    def __init__(self, folder, fsync):
        self.fsync = fsync
        self.folder, self.port, self._numbers = folder, free_port(), itertools.count()

    def _run(self, program, *arguments):
        command = [PROGRAMS.with_name(program), *map(str, arguments)]
        done = subprocess.run(command, user=_USER, cwd=self.folder, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{program} failed:\n{done.stdout}{done.stderr}")

    def create(self):
        self._run("initdb", "-D", "data", "-U", "survey", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c fsync={self.fsync}"
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-t", 300, "-o", options)

    def stop(self):
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate")

    def kill(self):
        """SIGKILL this server's processes, and wait until they are gone."""
        leader = int(Path(self.folder, "data/postmaster.pid").read_text().split()[0])
        family = [leader, *map(int, Path(f"/proc/{leader}/task/{leader}/children").read_text().split())]
        for pid in family:
            with suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        deadline = time.monotonic() + 30
        while any(Path(f"/proc/{pid}").exists() for pid in family) and time.monotonic() < deadline:
            time.sleep(0.1)

    @contextmanager
    def down(self):
        self.stop()
        try:
            yield
        finally:
            self.start()

    def new_store(self):
        """The URL of an empty database."""
        name = f"store_{next(self._numbers)}"
        self._run("createdb", "-h", "127.0.0.1", "-p", self.port, "-U", "survey", name)
        return f"postgresql://survey@127.0.0.1:{self.port}/{name}"


@contextmanager
def running_postgres(fsync=True):
    """Without `fsync` it is quicker, and still survives its own crash, though not the machine's."""
    with tempfile.TemporaryDirectory() as folder:
        if _USER:
            shutil.chown(folder, _USER)
        server = Postgres(folder, fsync)
        server.create()
        server.start()
        try:
            yield server
        finally:
            server.stop()
