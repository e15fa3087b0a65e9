"""Made-up days for the demo, simulations and benchmarks. No rider or centre in them is real."""

import datetime as dt
from pathlib import Path

from jitney.simulation.samples.rides import made_up_day

__all__ = ["DEMO_DATE", "DEMO_TIMEZONE", "DEMO_TRIPS", "DEMO_VEHICLES", "made_up_day"]

DEMO_DATE = dt.date(2027, 1, 5)
DEMO_TIMEZONE = "Asia/Singapore"
DEMO_TRIPS = Path(__file__).with_name("demo_trips.csv")
DEMO_VEHICLES = Path(__file__).with_name("demo_vehicles.csv")
