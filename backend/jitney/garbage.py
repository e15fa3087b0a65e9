"""How often Python looks for garbage."""

import gc


def collect_seldom() -> None:
    """A large day is a million small objects without cycles.

    The collector would scan them again and again while they are being made.
    """
    gc.freeze()
    gc.set_threshold(200_000, 20, 50)
