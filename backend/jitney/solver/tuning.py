"""The search's parameters. One set serves every input: costs are in units of the mean leg."""

from dataclasses import dataclass

from jitney.solver.options import Preset

REMOVALS = ("random", "worst", "related", "strings", "tails", "route")
REPAIRS = ("greedy", "best", "regret-2", "regret-3", "regret-4", "regret-5")
GREEDY, REGRET_2 = REPAIRS.index("greedy"), REPAIRS.index("regret-2")


@dataclass(frozen=True)
class Tuning:
    # The roulette multiplies these by the weights that it learns.
    removal_odds: tuple[float, ...] = (0.01, 0.01, 0.02, 0.3, 0.65, 0.005)
    repair_odds: tuple[float, ...] = (0.99, 0.002, 0.002, 0.002, 0.002, 0.002)
    # Ropke and Pisinger's scores for a move that is rejected, accepted, better, or the best yet.
    rewards: tuple[float, ...] = (0, 13, 9, 33)
    reaction: float = 0.1
    segment: int = 100
    fewest: int = 1
    most: int = 10
    most_share: float = 1.0
    longest_string: int = 7
    blink: float = 0.01
    guided: float = 1
    cross: float = 0.3
    loadw: float = 0.4
    noise: float = 2.5
    around: float = 9
    third: float = 0
    hot: float = 0.5
    cold: float = 0.17
    # The price of leaving a request out for a while, its growth per iteration out, and the share
    # of that growth which outlasts a segment.
    penalty: float = 2.3
    penalty_growth: float = 0.01
    penalty_kept: float = 0.99
    # While a vehicle is being taken away.
    squeeze_temperature: float = 0.5
    squeeze_share: float = 0.6
    squeeze_patience: int = 600
    crossover: bool = True
    warm: float = 0.25
    child_cold: float = 0.08
    founding_share: float = 0.35
    child_effort: float = 20
    member_effort: float = 100
    brood: int = 6
    focus: bool = True
    by_time: float = 0.5
    replace: str = "near"


TUNINGS: dict[Preset, Tuning] = {
    "default": Tuning(),
    "paper": Tuning(
        removal_odds=(1, 1, 1, 0, 0, 0),
        repair_odds=(0, 1, 1, 1, 1, 1),
        fewest=4,
        most=100,
        most_share=0.4,
        blink=0,
        penalty=100,
        crossover=False,
    ),
}
