"""The embedded Postgres: who may run it, where it may live, and how commands share it."""

import os
import pwd
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest
from sqlalchemy import text

from jitney.domain.errors import InputError
from jitney.embedded import postgres as launcher
from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.embedded.sharing import shared_postgres
from jitney.runtime.connect import connect, engine_of
from tests.running import JITNEY, make_settings, processes_of, run_jitney, wait_for

HOLD_THE_DATABASE = """
import os, pathlib, sys
import psycopg
from jitney.embedded.home import Home
from jitney.embedded.sharing import shared_postgres
if os.geteuid() == 0 and len(sys.argv) > 2:
    os.setgid(int(sys.argv[2]))
    os.setuid(int(sys.argv[2]))
with shared_postgres(Home(pathlib.Path(sys.argv[1]))) as postgres:
    psycopg.connect(postgres.url()).execute("select 1")
    print(postgres.process().uids().real, flush=True)
    sys.stdin.read()
"""


def hold(*arguments):
    command = [sys.executable, "-c", HOLD_THE_DATABASE, *map(str, arguments)]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """Too long for a socket, full of what URLs dislike, and inside a folder closed to others."""
    parent = tmp_path_factory.mktemp("closed")
    parent.chmod(0o700)
    return parent / ("Réseau à la demande, 100% #1? " * 4).strip()


def test_commands_started_together_share_one_server_and_the_last_stops_it(home):
    env = os.environ | {"JITNEY_HOME": str(home)}
    commands = [
        subprocess.Popen([*JITNEY, "migrate"], env=env, stdout=subprocess.DEVNULL) for _ in range(3)
    ]
    assert [command.wait() for command in commands] == [0, 0, 0]
    assert not processes_of(home)
    assert not Home(home).scratch("link").is_symlink()


def test_the_server_outlives_the_command_that_started_it_while_another_needs_it(home):
    with hold(home) as first:
        first.stdout.readline()
        with connect(make_settings(home=home)) as settings:
            first.communicate()
            with engine_of(settings).connect() as conn:
                assert conn.scalar(text("select count(*) from events")) == 0
    assert not processes_of(home)


def test_it_is_private_and_loosens_no_permission(home, monkeypatch):
    monkeypatch.setattr(launcher, "open_to_all", lambda folder: False)  # as if installed in /root
    with connect(make_settings(home=home)) as settings:
        server = Postgres(Home(home)).process()
        assert server.uids().real != 0
        with engine_of(settings).connect() as conn:
            assert conn.scalar(text("show listen_addresses")) == ""
    for folder in (home.parent, home, home / "postgres"):
        assert stat.S_IMODE(folder.stat().st_mode) == 0o700
    assert not Home(home).scratch("postgres").exists()


def test_a_killed_command_leaves_no_server(home):
    with hold(home) as command:
        assert command.stdout.readline()
        command.kill()
    wait_for(lambda: not processes_of(home))


def test_a_killed_server_starts_again_with_its_data(home):
    with connect(make_settings(home=home)) as settings:
        with engine_of(settings).begin() as conn:
            conn.execute(text("insert into vehicles (id, kind) values ('V1', 'owned')"))
        postgres = Postgres(Home(home))
        postgres.process().kill()
        wait_for(lambda: not postgres.process())
        postgres.start()
        with engine_of(settings).connect() as conn:
            assert conn.scalar(text("select id from vehicles")) == "V1"
    assert not processes_of(home)


def test_an_ordinary_user_can_run_it():
    user = os.geteuid() or pwd.getpwnam("nobody").pw_uid
    if not (os.geteuid() or launcher.open_to_all(launcher.postgres_folder())):
        pytest.skip("only root can read this environment")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        os.chown(folder, user, -1)
        with hold(Path(folder, "home"), user) as command:
            assert int(command.communicate()[0]) == user
        assert command.returncode == 0


def test_a_data_folder_of_another_major_version_is_refused(tmp_path):
    (tmp_path / "postgres").mkdir()
    (tmp_path / "postgres/PG_VERSION").write_text("12\n")
    refusal = pytest.raises(InputError, match=r"made by Postgres 12.*jitney backup")
    with refusal, shared_postgres(Home(tmp_path)):
        pass
    assert [path.name for path in (tmp_path / "postgres").iterdir()] == ["PG_VERSION"]


def test_a_home_that_cannot_be_made_is_explained(tmp_path):
    (tmp_path / "file").touch()
    done = run_jitney("migrate", env={"JITNEY_HOME": str(tmp_path / "file/home")}, status=2)
    assert "Set JITNEY_HOME" in done.stderr
