"""Tell the dispatcher which address makes a trip unreachable."""

from dataclasses import replace

from jitney.domain.plan import Plan, Unserved
from jitney.domain.problem import Problem
from jitney.travel import road_fault


def with_road_hints(problem: Problem, plan: Plan) -> Plan:
    requests = {request.id: request for request in problem.requests}

    def hinted(entry: Unserved) -> Unserved:
        if entry.reason != "unreachable":
            return entry
        request = requests[entry.request]
        hints = [
            f"Its {end} {fault}{'' if fault.endswith('?') else '.'}"
            for end, visit in (("pickup", request.pickup), ("drop-off", request.dropoff))
            if (fault := road_fault(problem.travel, visit.place))
        ]
        return entry._replace(detail=" ".join(hints) or entry.detail)

    return replace(plan, unserved=tuple(map(hinted, plan.unserved)))
