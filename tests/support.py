"""What a test needs from outside the project."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"


def require(present, what):
    """Skip for want of something, except under CI, where a skip would hide a gap."""
    if not present:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def shared(name):
    path = SHARED / name
    require(path.exists(), f"../shared/{name}")
    return path
