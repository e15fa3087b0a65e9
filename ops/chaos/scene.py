"""What a fault is given to work with."""

import random
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field
from typing import Any

from ops.chaos.client import Client
from ops.chaos.days import Days
from ops.chaos.rig import Rig
from ops.chaos.stream import Script


@dataclass
class Scene:
    rig: Rig
    client: Client
    days: Days
    script: Script  # of the day that events are being sent about
    rng: random.Random
    threads: Executor
    senders: list[Future[Any]] = field(default_factory=list)  # still waiting for an answer
    poisoned_jobs: set[int] = field(default_factory=set)
