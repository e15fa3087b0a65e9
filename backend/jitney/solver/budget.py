"""When to stop, as a share of the work allowed."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

_ENDLESS_SECONDS = 1e9


@dataclass(frozen=True)
class Budget:
    """Seconds from `began`, iterations for each chain, or whichever of the two ends first."""

    seconds: float | None
    iterations: int | None
    began: float
    now: Callable[[], float] = time.monotonic
    stopped: threading.Event = field(default_factory=threading.Event)

    @property
    def elapsed(self) -> float:
        return self.now() - self.began

    @property
    def seconds_left(self) -> float:
        return _ENDLESS_SECONDS if self.seconds is None else self.seconds - self.elapsed

    def spent(self, iterations: int) -> float:
        """From 0 to 1, for a chain that has run this many iterations."""
        shares = [
            used / allowed if allowed > 0 else 1.0
            for used, allowed in ((self.elapsed, self.seconds), (iterations, self.iterations))
            if allowed is not None
        ]
        return 1.0 if self.stopped.is_set() else min(1.0, max(shares, default=1.0))

    def rest(self, share: float = 1.0, keep_seconds: float = 0.0) -> "Budget":
        """A budget that starts now, with a share of the seconds left and of all the iterations."""
        seconds, iterations = self.seconds, self.iterations
        return replace(
            self,
            seconds=None if seconds is None else (seconds - self.elapsed - keep_seconds) * share,
            iterations=None if iterations is None else round(iterations * share),
            began=self.now(),
        )
