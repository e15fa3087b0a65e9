"""Recorded drives, from which travel times are learned."""

import datetime as dt
from typing import NamedTuple

from jitney.domain.travel import Place


class Drive(NamedTuple):
    """Driving alone, from leaving one place to reaching the next. The times carry a zone."""

    left_at: dt.datetime
    arrived_at: dt.datetime
    origin: Place
    destination: Place
