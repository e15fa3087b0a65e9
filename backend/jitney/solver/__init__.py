"""G-ALNS and fleet-size minimisation. Python owns the algorithm, and native/ its inner loop."""

from jitney.solver.options import Options, Orders, Result
from jitney.solver.orders import orders_of, schedule
from jitney.solver.run import solve

__all__ = ["Options", "Orders", "Result", "orders_of", "schedule", "solve"]
