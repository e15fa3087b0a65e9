"""The search's parameters. One set serves every input: costs are in units of the mean leg."""

from dataclasses import dataclass

from jitney.solver.options import Preset

REMOVALS = ("random", "worst", "related", "strings", "pieces", "route")
REPAIRS = ("greedy", "best", "regret-2", "regret-3", "regret-4", "regret-5")
GREEDY = REPAIRS.index("greedy")


@dataclass(frozen=True)
class Tuning:
    # The roulette multiplies these by the weights that it learns.
    removal_odds: tuple[float, ...] = (0.01, 0.01, 0.02, 0.35, 0.6, 0.005)
    repair_odds: tuple[float, ...] = (1, 0, 0, 0, 0, 0)
    # Ropke and Pisinger's scores for a move that is rejected, accepted, better, or the best yet.
    rewards: tuple[float, ...] = (0, 13, 9, 33)
    reaction: float = 0.1
    segment: int = 100

    # Requests removed in an iteration; `most_share` caps them on a small day.
    fewest: int = 1
    most: int = 10
    most_share: float = 1.0
    longest_string: int = 7
    blink: float = 0.01
    # Whether bounds rule positions out even where a detour might be quicker than the direct way.
    hasty: bool = True
    # Temperatures. Effort, here and below, is iterations per request.
    hot: float = 0.5
    cold: float = 0.13
    full_heat_effort: float = 300
    # The price of leaving a request out for a while, its growth per iteration out, and the share
    # of that growth which outlasts a segment.
    penalty: float = 2.3
    penalty_growth: float = 0.01
    penalty_kept: float = 0.99

    # Taking vehicles away: the share of the budget that it gets, the share that each success adds,
    # and the most; the effort on one vehicle; and how much dearer it is to leave a request out.
    squeeze_share: float = 0.45
    squeeze_grace: float = 0.25
    squeeze_most: float = 0.85
    squeeze_patience: int = 600
    squeeze_pressure: float = 3
    squeeze_temperature: float = 0.25
    squeeze_string: int = 10
    # Meanwhile growth is kept whole, and requests are forced in: see `Segment` in search.hpp.
    squeeze_kept: float = 1
    force: float = 0.09
    force_growth: float = 0.3
    force_ceiling: float = 2.5
    # The share of the budget after which threads that are behind take up the leader's plan.
    squeeze_round: float = 0.015
    # Its share under the cost objective, where it may spare a re-route a rental.
    cost_squeeze_share: float = 0.6

    # A large day cools once, over all its rounds, and from less if it has less than this effort.
    large_hot: float = 0.4
    large_cold: float = 0.02
    large_effort: float = 300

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

    # The population grows as the square root of the effort over `member_effort`.
    crossover: bool = True
    member_effort: float = 200
    founding_share: float = 0.35
    brood: int = 2
    splice_share: float = 0.5
    child_effort: float = 30
    warm: float = 0.27
    child_cold: float = 0.1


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
        penalty=100,
        segment=20,
        crossover=False,
    ),
}
