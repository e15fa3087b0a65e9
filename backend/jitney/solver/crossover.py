"""Children of two plans. They may leave requests out or break limits; loading one mends it."""

import random
from collections.abc import Sequence
from itertools import pairwise

from jitney.solver.packing import BREAK, NodeOrders

Link = tuple[int, int]


def links(orders: NodeOrders) -> frozenset[Link]:
    return frozenset(link for order in orders for link in pairwise([BREAK, *order, BREAK]))


def exchange_routes(
    mother: NodeOrders, father: NodeOrders, kinds: Sequence[int], chance: random.Random
) -> NodeOrders:
    """Some of the father's routes take the place of the mother's that they most resemble.

    After Nagata and Kobayashi's selective route exchange (2010).
    """
    theirs, ours = [_stops(order) for order in father], [_stops(order) for order in mother]
    unused = [k for k, stops in enumerate(theirs) if stops]
    chance.shuffle(unused)
    child, free = list(mother), set(range(len(mother)))
    given: set[int] = set()
    displaced: set[int] = set()
    for _ in range(chance.randint(1, max(1, min(len(unused) // 2, 6))) if unused else 0):
        # Each route is the one that finds homes for the most stops displaced so far.
        source = max(unused, key=lambda k: len(theirs[k] & displaced - given))
        target = max(
            (k for k in free if kinds[k] == kinds[source]),
            key=lambda k: 2 * len(ours[k] & (theirs[source] | given)) - len(ours[k]) / 2,
        )
        unused.remove(source)
        free.remove(target)
        child[target] = father[source]
        given |= theirs[source]
        displaced |= ours[target]
    for k in free:
        child[k] = [node for node in mother[k] if node not in given]
    return child


def splice_by_time(
    mother: NodeOrders, father: NodeOrders, kinds: Sequence[int], chance: random.Random
) -> NodeOrders:
    """The mother's day up to some moment, and the father's from then on.

    Nodes are numbered in order of time, so the moment is a node number.
    """
    count = max((node for order in mother for node in order), default=0) // 2 + 1
    cut = 2 * round(count * chance.uniform(0.15, 0.85))
    heads = [[node for node in order if node < cut] for order in mother]
    tails = [[node for node in order if node >= cut] for order in father]
    near = [{node for node in order if abs(node - cut) < count / 2} for order in mother]
    pairs = sorted(
        (-len(near[head].intersection(order)) - chance.random(), head, tail)
        for tail, order in enumerate(father)
        if tails[tail]
        for head in range(len(mother))
        if kinds[head] == kinds[tail]
    )
    child, free = list(heads), set(range(len(mother)))
    for _, head, tail in pairs:
        if head in free and tails[tail]:
            child[head] = _join(heads[head], tails[tail], father[tail])
            free.remove(head)
            tails[tail] = []
    return child


def _join(head: list[int], tail: list[int], whole_tail: list[int]) -> list[int]:
    """The ends overlap in time, so their stops are woven together as the father had them."""
    places = {node: k for k, node in enumerate(whole_tail)}
    woven, rest = [], 0
    for node in head:
        while rest < len(tail) and places[tail[rest]] < places.get(node, -1):
            woven.append(tail[rest])
            rest += 1
        woven.append(node)
    return woven + tail[rest:]


def _stops(order: list[int]) -> set[int]:
    return set(order) - {BREAK}
