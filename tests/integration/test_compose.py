"""docker-compose.yml, as far as it can be tried with no Docker engine."""

import os
import re
import secrets
import shutil
import subprocess
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path

import httpx
import pytest
import yaml

from jitney.embedded.binaries import POSTGRES_MAJOR, postgres_folder
from jitney.embedded.broker import broker_program
from jitney.embedded.child import Child
from jitney.embedded.home import Home
from jitney.embedded.postgres import Postgres
from jitney.queries.health import broker_fault
from tests.running import free_port, processes_of, run_jitney, wait_for
from tests.streets import require_osrm, write_village
from tests.support import ROOT

FILE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(FILE.read_text())["services"]
IMAGE_HOME = "/home/jitney/.local/share/jitney"
VARIABLE = re.compile(r"\$\{(\w+)(:[?-])([^}]*)\}")


def test_the_file_fits_the_compose_schema():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec"]
    done = subprocess.run([*check, FILE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_all_that_it_names_exists():
    for service in SERVICES.values():
        for name, need in service.get("depends_on", {}).items():
            assert name in SERVICES
            assert need["condition"] != "service_healthy" or "healthcheck" in SERVICES[name]
        for volume in service.get("volumes", []):
            assert not volume.startswith(".") or (ROOT / volume.partition(":")[0]).exists()
    dockerfile = (ROOT / SERVICES["api"]["build"]["dockerfile"]).read_text()
    for line in re.findall(r"^COPY (?!--from)(.+) \S+$", dockerfile, re.MULTILINE):
        assert all((ROOT / source).exists() for source in line.split())
    assert SERVICES["postgres"]["image"] == f"postgres:{POSTGRES_MAJOR}"


def test_the_image_is_built_with_pinned_tools_only():
    steps = (ROOT / "ops/Dockerfile").read_text().replace("\\\n", " ")
    installs = re.findall(r"pip install [^&\n]*", steps)
    assert all("--constraint requirements/base.txt" in one for one in installs)
    assert "pip wheel --no-build-isolation" in steps
    pins = (ROOT / "requirements/base.txt").read_text()
    for need in tomllib.loads((ROOT / "pyproject.toml").read_text())["dependency-groups"]["build"]:
        name = need.partition(">")[0]
        assert name in installs[0].split() and f"\n{name}==" in pins


def test_it_has_no_default_password_no_root_and_no_open_server():
    passwords = [found for found in VARIABLE.findall(FILE.read_text()) if "PASSWORD" in found[0]]
    assert {operator for _, operator, _ in passwords} == {":?"}
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["api"]["ports"][0].startswith("127.0.0.1:")
    assert all("build" in one or one["user"] not in ("root", "0") for one in SERVICES.values())
    assert re.search(r"^USER [1-9]", (ROOT / "ops/Dockerfile").read_text(), re.MULTILINE)


class Deployment:
    """The file's commands and variables, with loopback in place of the containers' network."""

    def __init__(self, folder):
        self.folder = folder
        self.ports = {name: free_port() for name in ("postgres", "redis", "api")}
        self.passwords = {
            f"{name}_PASSWORD": secrets.token_hex(8)
            for name in ("POSTGRES", "DATABASE", "BROKER", "METRICS")
        }

    def filled_in(self, word):
        values = {"JITNEY_TIMEZONE": "Asia/Singapore", **self.passwords}
        word = VARIABLE.sub(lambda found: values[found[1]], word)
        word = re.sub(r"@(\w+):\d+", lambda found: f"@127.0.0.1:{self.ports[found[1]]}", word)
        return {"0.0.0.0": "127.0.0.1", "8642": str(self.ports["api"])}.get(word, word)

    def command(self, name):
        return [self.filled_in(word) for word in SERVICES[name]["command"]]

    def env(self, name):
        given = {key: self.filled_in(word) for key, word in SERVICES[name]["environment"].items()}
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        return os.environ | given | {"PATH": path, "JITNEY_HOME": str(self.folder / name)}

    def start(self, stack, name, command):
        log = stack.enter_context((self.folder / f"{name}.log").open("wb"))
        if f"streets:{IMAGE_HOME}/streets" in SERVICES[name].get("volumes", ()):
            (self.folder / "volume").mkdir(exist_ok=True)
            (self.folder / name).mkdir(exist_ok=True)
            (self.folder / name / "streets").symlink_to(self.folder / "volume")
        child = Child(name, command, self.env(name), log)
        child.start()
        stack.callback(child.kill)

    def start_postgres(self, stack):
        server = Postgres(Home(self.folder / "postgres"))
        stack.callback(server.stop)
        server.start()
        psql = [postgres_folder() / "bin/psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1"]
        socket = server.url("postgres")
        # Leave a server as the image makes it: a superuser named postgres, and nothing else.
        subprocess.run([*psql, socket, "-c", "create role postgres superuser login"], check=True)
        socket = socket.replace("//jitney@", "//postgres@")
        bare = ["-c", "drop database jitney", "-c", "alter role jitney rename to bootstrap"]
        script = ["-f", ROOT / "ops/create-database.sql"]
        subprocess.run([*psql, socket, *bare, *script], env=self.env("postgres"), check=True)
        server.stop()
        (server.data / "pg_hba.conf").write_text("host all all 127.0.0.1/32 scram-sha-256\n")
        config = [word for word in self.command("postgres") if "=" in word]
        server.start([*config, "listen_addresses=127.0.0.1", f"port={self.ports['postgres']}"])

    def start_redis(self, stack):
        program, *options = self.command("redis")
        place = ["--bind", "127.0.0.1", "--port", str(self.ports["redis"]), "--dir", self.folder]
        self.start(stack, "redis", [shutil.which(program) or broker_program(), *options, *place])
        wait_for(lambda: not broker_fault(self.env("api")["JITNEY_BROKER_URL"]))

    def is_healthy(self, name):
        _, *command = SERVICES[name]["healthcheck"]["test"]
        return subprocess.run(command, env=self.env(name), capture_output=True).returncode == 0


@pytest.fixture
def deployment(tmp_path):
    deployment = Deployment(tmp_path)
    with ExitStack() as stack:
        deployment.start_postgres(stack)
        deployment.start_redis(stack)
        subprocess.run(deployment.command("migrate"), env=deployment.env("migrate"), check=True)
        assert not deployment.is_healthy("worker")
        for name in ("api", "scheduler", "worker"):
            deployment.start(stack, name, deployment.command(name))
        yield deployment


def test_its_commands_run_a_day_against_servers_with_passwords(deployment, tmp_path):
    env = deployment.env("api")

    def jitney(*words, **options):
        return run_jitney(*words, env=env, **options).stdout

    jitney("status", "--wait", 90)
    for name in ("api", "scheduler", "worker"):
        wait_for(lambda name=name: deployment.is_healthy(name))
    samples = ROOT / "backend/jitney/simulation/samples"
    jitney("import", "vehicles", samples / "demo_vehicles.csv")
    jitney("import", "trips", samples / "demo_trips.csv")
    jitney("plan", "2027-01-05", "--seconds", 0.2, "--wait")
    jitney("event", "breakdown", "V01", "--at", "2027-01-05T10:30", "--wait")
    triggers = jitney("sql", "select trigger from reporting.plan_costs order by version")
    assert re.search("nightly.*breakdown", triggers, re.DOTALL)

    require_osrm()
    jitney("streets", "load", write_village(tmp_path / "village.osm.pbf"))
    jitney("event", "breakdown", "V02", "--at", "2027-01-05T11:30", "--wait")
    # The parts have found the map in the volume, and serve it to themselves.
    assert any(found.name() == "osrm-routed" for found in processes_of(tmp_path / "volume"))
    ready = httpx.get(f"http://127.0.0.1:{deployment.ports['api']}/v1/ready", trust_env=False)
    assert ready.is_success
    metrics = ready.url.join("/metrics")
    scraper = {"Authorization": f"Bearer {deployment.passwords['METRICS_PASSWORD']}"}
    answers = [httpx.get(metrics, headers=sent, trust_env=False) for sent in ({}, scraper)]
    assert [answer.status_code for answer in answers] == [401, 200]

    jitney("backup", tmp_path / "jitney.dump")
    assert not (tmp_path / "api/postgres").exists(), "nothing embedded should have started"
    wrong = {"JITNEY_DATABASE_URL": re.sub(r":\w+@", ":wrong@", env["JITNEY_DATABASE_URL"])}
    assert "password authentication" in run_jitney("status", env=env | wrong, status=1).stdout
    logs = "".join(log.read_text() for log in tmp_path.glob("*.log"))
    assert not [secret for secret in ("Rider", *deployment.passwords.values()) if secret in logs]
