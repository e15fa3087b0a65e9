"""A whole service of its own, for the demo, simulations and benchmarks."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from jitney.runtime.stack import Stack, run_service
from jitney.settings import Settings
from jitney.simulation.samples import DEMO_TIMEZONE


@contextmanager
def sandbox(
    home: Path | None = None, *, api: bool = True, wait: bool = True, **changes: Any
) -> Iterator[Stack]:
    """Run in `home`, or in a folder that is removed afterwards, on a free port of loopback.

    No variable and no jitney.toml is read, so the user's real database is out of reach.
    """
    with ExitStack() as stack:
        if home is None:
            home = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="jitney-")))
        changes = {"timezone": DEMO_TIMEZONE, "port": 0, **changes}
        settings = Settings.model_construct(home=home.expanduser().absolute(), **changes)
        yield stack.enter_context(run_service(settings, api=api, wait=wait))
