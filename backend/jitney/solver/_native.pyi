from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

NEVER: int
FAR_MS: int
ALONE: int
NO_TAXI: int
LAST_RESORT: int
TICK_BYTES: int
INSERTION_BYTES: int

class Instance:
    def __init__(
        self,
        nodes: NDArray[np.int32],
        requests: NDArray[np.int32],
        shifts: NDArray[np.int32],
        xyz: NDArray[np.float64],
        legs: NDArray[np.int32],
        formula: tuple[float, float, float],
        first_end: int,
        anywhere: int,
        address_ms: int,
        equipped: NDArray[np.int32],
        rates: NDArray[np.float64],
        vehicle_prices: Sequence[int],
        fares: Sequence[int],
        wait_price: float,
        change_price: int,
    ) -> None: ...
    def set_odds(
        self,
        deadlines: NDArray[np.int32],
        price: float,
        mean: float,
        square: float,
        linear: float,
        /,
    ) -> None: ...
    def upload(self, put: Callable[[memoryview], int], /) -> int: ...

class Segment:
    iterations: int
    seconds: float
    patience: int
    waste: float
    hasty: bool
    force: float
    force_growth: float
    force_ceiling: float
    temperature: float
    blink: float
    removal_weights: list[float]
    repair_weights: list[float]
    fewest: int
    most: int
    longest_string: int
    focus: list[int]
    penalty: float
    penalty_growth: float
    penalty_kept: float
    fixed_limit: int

class Search:
    paid_for: int
    absences: list[float]
    risk_price: float
    def __init__(self, instance: Instance, seed: int, /) -> None: ...
    def load(self, orders: Sequence[Sequence[int]], /) -> list[int]: ...
    def fill(self, repair: int, fixed_limit: int, boldly: bool = False) -> None: ...
    def run(self, segment: Segment, /) -> list[list[int]]: ...
    def forget_best(self) -> None: ...
    def set_aside(self, requests: Sequence[int], /) -> None: ...
    def misfits(self) -> list[int]: ...
    def best_insertion(
        self, request: int, shift: int, tolerate: bool, /
    ) -> tuple[int, int, int, int] | None: ...
    def offload(
        self, launch: Callable[..., bytes | None], reject: Callable[[], None], min_batch: int, /
    ) -> None: ...
    def insertions(
        self, pairs: NDArray[np.int32], salt: int = 0, blink: int = 0, tolerate: bool = False
    ) -> bytes: ...
    @property
    def best(self) -> list[list[int]]: ...
    @property
    def best_risk(self) -> float: ...
    @property
    def current(self) -> list[list[int]]: ...
    @property
    def best_score(self) -> tuple[int, int, int, int, int, int]: ...
    @property
    def score(self) -> tuple[int, int, int, int, int, int]: ...
    @property
    def best_extent(self) -> tuple[int, int]: ...
