"""Servers as hosts set them up: Debian's Postgres with TLS, PgBouncer, and Redis with TLS."""

import os
import pwd
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.running import free_port, wait_for
from tests.support import require

_NOBODY = pwd.getpwnam("nobody")
# Neither Postgres nor PgBouncer will run as root.
_USER = {} if os.geteuid() else {"user": _NOBODY.pw_uid, "group": _NOBODY.pw_gid}
PASSWORD = "p@ss word"


def program(name):
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda p: float(p.parent.name))
    path = os.pathsep.join(map(str, [*debians[-1:], os.environ["PATH"], "/usr/sbin"]))
    found = shutil.which(name, path=path)
    require(found, name)
    return found


@contextmanager
def folder_with_certificate():
    """`server.crt` is its own authority, and is good for 127.0.0.1 only."""
    with tempfile.TemporaryDirectory() as name:
        if _USER:
            os.chown(name, _USER["user"], _USER["group"])
        words = (
            "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
            " -addext subjectAltName=IP:127.0.0.1 -keyout server.key -out server.crt"
        )
        _run([program("openssl"), *words.split()], name)
        yield Path(name)


def _run(command, folder):
    subprocess.run(command, cwd=folder, check=True, capture_output=True, **_USER)


def _listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@contextmanager
def _serving(command, folder, port, stop=subprocess.Popen.terminate):
    with subprocess.Popen(command, cwd=folder, **_USER) as server:
        try:
            wait_for(lambda: _listens(port) or server.poll() is not None)
            yield port
        finally:
            stop(server)


@contextmanager
def tls_postgres(folder):
    """Yields its port. It takes TLS with a password, and nothing else. `admin` is its superuser."""
    port, data = free_port(), folder / "data"
    (folder / "password").write_text(PASSWORD)
    first = ["--username=admin", "--pwfile=password", "--encoding=UTF8", "--locale=C", "--no-sync"]
    _run([program("initdb"), *first, data], folder)
    (data / "pg_hba.conf").write_text("hostssl all all 127.0.0.1/32 scram-sha-256\n")
    config = {"port": port, "listen_addresses": "127.0.0.1", "unix_socket_directories": ""}
    config |= {"ssl": "on", "ssl_cert_file": "../server.crt", "ssl_key_file": "../server.key"}
    config |= {"fsync": "off", "idle_in_transaction_session_timeout": "4h"}
    command = [program("postgres"), "-D", data, *(f"--{k}={v}" for k, v in config.items())]
    with _serving(command, folder, port, lambda server: server.send_signal(2)):
        ready = [program("pg_isready"), "--quiet", "--host=127.0.0.1", f"--port={port}"]
        wait_for(lambda: subprocess.run(ready).returncode == 0)
        yield port


@contextmanager
def pgbouncer(folder, server_port):
    """In transaction mode. Round robin makes sure that a client meets several sessions."""
    port = free_port()
    (folder / "users").write_text(f'"admin" "{PASSWORD}"\n')
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={server_port}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
        "pool_mode = transaction\nserver_round_robin = 1\nserver_tls_sslmode = require\n"
        "auth_type = scram-sha-256\nauth_file = users\nauth_user = admin\n"
        "log_connections = 0\nlog_disconnections = 0\n"
    )
    with _serving([program("pgbouncer"), "pgbouncer.ini"], folder, port, subprocess.Popen.kill):
        yield port


@contextmanager
def tls_redis(folder):
    port = free_port()
    words = (
        f"--port 0 --tls-port {port} --bind 127.0.0.1 --tls-auth-clients no"
        " --tls-cert-file server.crt --tls-key-file server.key --save"
    )
    with _serving([program("redis-server"), *words.split(), ""], folder, port):
        yield port
