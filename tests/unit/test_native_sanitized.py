"""The native tests again, on a build with the address and undefined-behaviour sanitizers."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, require

# Puts the sanitized build in place of the installed one, and then runs pytest.
RUNNER = """
import importlib.util, sys, pytest
spec = importlib.util.spec_from_file_location("jitney.solver._native", sys.argv[1])
sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
spec.loader.exec_module(module)
from jitney.solver import _native
assert _native is module
sys.exit(pytest.main(["-q", "-x", "-s", "-p", "no:cacheprovider", *sys.argv[2:]]))
"""


def run(*words, **environment):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path} | environment
    done = subprocess.run(words, cwd=ROOT, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-4000:] + done.stderr[-4000:]
    return done.stdout.strip()


@pytest.mark.slow
def test_the_native_tests_pass_under_the_sanitizers():
    runtimes = [run("c++", f"-print-file-name={name}.so") for name in ("libasan", "libstdc++")]
    require(all(Path(path).is_absolute() for path in runtimes), "g++ with its sanitizers")
    build = ROOT / "build" / "sanitized"
    options = ["-DJITNEY_SANITIZE=ON", f"-DPython_EXECUTABLE={sys.executable}"]
    run("cmake", "-S", ROOT, "-B", build, "-G", "Ninja", *options)
    run("cmake", "--build", build)
    [library] = build.glob("_native*.so")
    assert b"__asan_report" in library.read_bytes() and b"__ubsan_handle" in library.read_bytes()
    output = run(
        *(sys.executable, "-c", RUNNER, library, "tests/unit/test_native.py"),
        LD_PRELOAD=" ".join(runtimes),
        ASAN_OPTIONS="detect_leaks=0",  # the interpreter keeps memory to its end
        PYTEST_DISABLE_PLUGIN_AUTOLOAD="1",
    )
    assert " passed" in output
