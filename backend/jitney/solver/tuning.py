"""The search's parameters. One set serves every input: costs are in units of the mean leg."""

from dataclasses import dataclass

from jitney.solver.options import Preset

REMOVALS = ("random", "worst", "related", "strings", "pieces", "route")
REPAIRS = ("greedy", "best", "regret-2", "regret-3", "regret-4", "regret-5")
GREEDY = REPAIRS.index("greedy")


@dataclass(frozen=True)
class Cooling:
    """How a day's cost is lowered. Effort, here and below, is iterations per request."""

    # Temperatures.
    hot: float = 0.62
    cold: float = 0.13
    # The price of leaving a request out for a while, and its growth per iteration out.
    penalty: float = 2.1
    penalty_growth: float = 0.014
    # The population grows as the square root of the effort over `member_effort`.
    member_effort: float = 100
    founding_share: float = 0.42
    warm: float = 0.27
    child_cold: float = 0.1
    # A large day cools once, over all its rounds.
    large_hot: float = 0.4
    large_cold: float = 0.02


@dataclass(frozen=True)
class Tuning:
    # The roulette multiplies these by the weights that it learns.
    removal_odds: tuple[float, ...] = (0.01, 0.01, 0.04, 0.35, 0.45, 0.005)
    repair_odds: tuple[float, ...] = (1, 0, 0, 0, 0, 0)
    # Ropke and Pisinger's scores for a move that is rejected, accepted, better, or the best yet.
    rewards: tuple[float, ...] = (0, 13, 9, 33)
    reaction: float = 0.1
    segment: int = 100

    # Requests removed in an iteration; `most_share` caps them on a small day.
    fewest: int = 1
    most: int = 10
    most_share: float = 1.0
    longest_string: int = 5
    blink: float = 0.01
    # Whether bounds rule positions out even where a detour might be quicker than the direct way.
    hasty: bool = True

    free: Cooling = Cooling()
    # With the fleet held at its least, plans lie further apart: more heat, and longer runs.
    held: Cooling = Cooling(
        hot=2,
        cold=0.07,
        penalty=1.6,
        penalty_growth=0.05,
        member_effort=600,
        founding_share=0.7,
        warm=0.5,
        child_cold=0.06,
        large_hot=2,
        large_cold=0.07,
    )
    # A run with less effort than this starts from less heat.
    full_heat_effort: float = 300
    # The share of a price's growth which outlasts a segment.
    penalty_kept: float = 0.99
    # Patience and waste: see leash.hpp. Threads take these in turn, as days with long routes need
    # a long leash and others a short one.
    leashes: tuple[tuple[int, float], ...] = ((300, 0.3), (20_000, 0.8))

    # Taking vehicles away: the share of the budget that it gets, the share that each success adds,
    # and the most; the effort on one vehicle; and the price of leaving a request out.
    squeeze_share: float = 0.45
    squeeze_grace: float = 0.25
    squeeze_most: float = 0.85
    squeeze_patience: int = 600
    squeeze_penalty: float = 6.9
    squeeze_growth: float = 0.069
    squeeze_temperature: float = 0.25
    squeeze_string: int = 10
    # Meanwhile growth is kept whole, and requests are forced in: see native/segment.hpp.
    squeeze_kept: float = 1
    force: float = 0.09
    force_growth: float = 0.3
    force_ceiling: float = 2.5
    # The share of the budget after which threads that are behind take up the leader's plan.
    squeeze_round: float = 0.015
    # Its share under the cost objective, where it may spare a re-route a rental.
    cost_squeeze_share: float = 0.6

    # With wages or taxis, a mean leg is priced in full, and temperatures are this share of it.
    rated_heat: float = 1.0
    # Trying such a day with another fleet: the share of the budget for each try, and for all.
    trial_share: float = 0.02
    trials_until: float = 0.5

    # Under an on-time target: the temperatures; the shares of the budget between looks at the
    # fleet, for taking a vehicle away, until which that is tried, and by which the target must be
    # met; and how many times the allowed lateness a search may begin with.
    target_hot: float = 0.8
    target_cold: float = 0.05
    target_look: float = 0.02
    target_patience: float = 0.25
    target_shrinks_until: float = 0.7
    target_settles_by: float = 0.85
    target_hope: float = 3

    crossover: bool = True
    brood: int = 3
    splice_share: float = 0.5
    child_effort: float = 18


TUNINGS: dict[Preset, Tuning] = {
    "default": Tuning(),
    "paper": Tuning(
        removal_odds=(1, 1, 1, 0, 0, 0),
        repair_odds=(0, 1, 1, 1, 1, 1),
        fewest=4,
        most=100,
        most_share=0.4,
        blink=0,
        hasty=False,
        squeeze_share=0.35,
        squeeze_temperature=0.5,
        squeeze_kept=0.99,
        force=0,
        squeeze_penalty=300,
        squeeze_growth=0.03,
        free=Cooling(hot=0.5, penalty=100, penalty_growth=0.01),
        held=Cooling(hot=0.5, penalty=100, penalty_growth=0.01),
        leashes=((0, 0),),
        segment=20,
        crossover=False,
    ),
}
