"""Starts and stops the Postgres of one home. It listens on a socket in its data folder only."""

import os
import pwd
import shutil
import signal
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from jitney.domain.errors import InputError, JitneyError
from jitney.embedded.binaries import POSTGRES_MAJOR, copy_server, open_to_all, postgres_folder
from jitney.embedded.home import Home
from jitney.embedded.processes import is_alive, kill_all, last_lines, wait_until

OWNER = "jitney"
DATABASE = "jitney"

_INITDB = (
    f"--username={OWNER}",
    "--auth-local=trust",  # only the home's owner can reach the socket
    "--auth-host=reject",
    "--encoding=UTF8",
    "--locale=C",
    "--locale-provider=builtin",
    "--builtin-locale=C.UTF-8",
    "--no-sync",
)
_CONFIG = (
    "listen_addresses=",
    "port=5432",
    "unix_socket_directories=.",
    "unix_socket_permissions=0700",
    "timezone=UTC",
    "log_timezone=UTC",
    # Statements and the details of errors can quote riders' names and addresses.
    "log_min_error_statement=panic",
    "log_error_verbosity=terse",
    "log_checkpoints=off",
)
_START_SECONDS = 300  # recovery after a crash is part of starting


class Postgres:
    """Not safe for two processes at once; `jitney.embedded.sharing` makes it so."""

    def __init__(self, home: Home) -> None:
        self.home = home
        self.data = home.path / "postgres"
        self._child: subprocess.Popen[bytes] | None = None

    def url(self, database: str = DATABASE) -> str:
        folder = self.home.short_path() / self.data.name
        return f"postgresql://{OWNER}@/{database}?host={folder}&port=5432"

    def process(self) -> psutil.Process | None:
        """The running server, whoever started it."""
        if self._child:
            self._child.poll()
        with suppress(OSError, ValueError, IndexError, psutil.Error):
            process = psutil.Process(int(self._pid_file()[0]))
            if self._is_ours(process):
                return process
        return None

    def start(self, config: Sequence[str] = ()) -> None:
        """Start the server unless it runs, and wait for it. `config` holds NAME=VALUE settings."""
        self.home.create()
        if self.process():
            wait_until(lambda: self._is_ready() or not self.process(), _START_SECONDS)
        if not self.process():
            self._launch(config)
        if not self._is_ready():
            raise self._failure("did not start")

    def stop(self) -> None:
        if process := self.process():
            with suppress(psutil.Error):
                process.send_signal(signal.SIGINT)  # Postgres's "fast" shutdown
            wait_until(lambda: not is_alive(process), 60)
        if (self.data / "postmaster.pid").exists():
            self._clear_remains()
        if self._child:
            self._child.poll()
        shutil.rmtree(self.home.scratch("postgres"), ignore_errors=True)

    def _launch(self, config: Sequence[str]) -> None:
        self._clear_remains()
        programs = postgres_folder()
        if os.geteuid() == 0 and not open_to_all(programs):
            programs = copy_server(programs, self.home.new_scratch("postgres"))
        if not self.data.exists():
            self._initialise(programs)
        self._check_version()
        options = [f"--{setting}" for setting in (*_CONFIG, *config)]
        child = self._child = self._spawn(programs / "bin/postgres", self.data, options)
        wait_until(lambda: child.poll() is not None or self._is_ready(), _START_SECONDS)

    def _initialise(self, programs: Path) -> None:
        # Made under another name, so that an interrupted first start leaves no half a database.
        fresh = self.data.with_suffix(".new")
        shutil.rmtree(fresh, ignore_errors=True)
        fresh.mkdir(mode=0o700)
        create = f"CREATE DATABASE {DATABASE}\n".encode()
        self._run(programs / "bin/initdb", fresh, _INITDB)
        self._run(programs / "bin/postgres", fresh, ["postgres"], create, mode=["--single"])
        self._run(programs / "bin/initdb", fresh, ["--sync-only"])
        fresh.rename(self.data)

    def _check_version(self) -> None:
        try:
            found = (self.data / "PG_VERSION").read_text().strip()
        except OSError as error:
            raise InputError(f"{self.data} is not a Postgres data folder: {error}") from None
        if found != POSTGRES_MAJOR:
            raise InputError(
                f"{self.data} was made by Postgres {found}, and this Jitney has Postgres "
                f"{POSTGRES_MAJOR}. Run `jitney backup` with the release that made it, then "
                "`jitney restore` into a new home."
            )

    def _run(
        self,
        program: Path,
        data: Path,
        options: Sequence[str],
        text: bytes = b"",
        mode: Sequence[str] = (),
    ) -> None:
        with self._spawn(program, data, options, mode, stdin=subprocess.PIPE) as child:
            child.communicate(text)
        if child.returncode:
            raise self._failure("could not set up its data folder")

    def _spawn(
        self,
        program: Path,
        data: Path,
        options: Sequence[str],
        mode: Sequence[str] = (),
        stdin: int = subprocess.DEVNULL,
    ) -> subprocess.Popen[bytes]:
        # Postgres refuses to run as root. Its stand-in may be unable to walk down to the data
        # folder, so it is put there before the change of user and names it by way of /proc.
        nobody = pwd.getpwnam("nobody") if os.geteuid() == 0 else None
        if nobody and data.stat().st_uid != nobody.pw_uid:
            for path in (*data.rglob("*"), data):
                os.chown(path, nobody.pw_uid, nobody.pw_gid, follow_symlinks=False)
        here = Path("/proc/self/cwd")
        with self.home.log("postgres").open("ab") as log:
            return subprocess.Popen(
                [program, *mode, "-D", here if nobody and here.exists() else data, *options],
                cwd=data,
                env={"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"},
                stdin=stdin,
                stdout=log,
                stderr=log,
                user=nobody.pw_uid if nobody else None,
                group=nobody.pw_gid if nobody else None,
                extra_groups=[] if nobody else None,
                start_new_session=True,
            )

    def _clear_remains(self) -> None:
        """After a crash, end the server's orphans and drop lock files that name a dead id."""
        if (self.data / "postmaster.pid").exists():
            kill_all(filter(self._is_ours, psutil.process_iter()))
        for name in ("postmaster.pid", ".s.PGSQL.5432.lock"):
            (self.data / name).unlink(missing_ok=True)

    def _is_ours(self, process: psutil.Process) -> bool:
        with suppress(OSError, psutil.Error):
            return (
                process.name() == "postgres"
                and is_alive(process)
                and self.data.samefile(process.cwd())
            )
        return False

    def _is_ready(self) -> bool:
        with suppress(OSError):
            return self._pid_file()[7:8] == ["ready"] and self.process() is not None
        return False

    def _pid_file(self) -> list[str]:
        text = (self.data / "postmaster.pid").read_text(errors="replace")
        return [line.strip() for line in text.splitlines()]

    def _failure(self, what: str) -> JitneyError:
        log = self.home.log("postgres")
        return JitneyError(f"the embedded Postgres {what}. The end of {log}:\n{last_lines(log)}")
