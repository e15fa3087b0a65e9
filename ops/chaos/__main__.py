"""`make chaos`. Exits 1 if a promise is broken."""

import argparse
import random
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

from jitney.runtime.connect import engine_of
from jitney.settings import Settings
from ops.chaos.database_faults import disk_full
from ops.chaos.disk import enter_own_mounts, may_mount
from ops.chaos.faults import FAULTS, draw_rounds
from ops.chaos.reckoning import Findings, reckon
from ops.chaos.rig import new_rig
from ops.chaos.run import History, run

_SHOWN = 5
_LEASE_SECONDS = Settings.model_fields["lease_seconds"].default


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m ops.chaos",
        description="Break a running service, then count the effects in its database.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("--faults", type=int, default=200, help="how many to cause")
    add("--events", type=int, default=5000, help="how many to have accepted")
    add("--seed", type=int, default=1, help="fixes the days, the faults and the events")
    add("--only", nargs="+", choices=FAULTS, metavar="FAULT", help=f"from: {', '.join(FAULTS)}")
    add("--without", choices=["token", "sweeper"], help="switch a safeguard off; the run must fail")
    add("--lease-seconds", type=float, default=_LEASE_SECONDS, help="for a worker's job")
    add("--within-seconds", type=float, default=15, help="for a new plan once the parts are back")
    add("--patience-seconds", type=float, default=60, help="before a stall ends the run")
    arguments = parser.parse_args()
    if arguments.faults < 1 or arguments.lease_seconds <= 0:
        parser.error("--faults and --lease-seconds must be above 0")
    if disk_full.__name__ in (arguments.only or FAULTS) and not may_mount():
        parser.error("disk_full needs `unshare --mount` to be allowed. Name the rest with --only")
    return arguments


def _settings(home: Path, lease_seconds: float) -> Settings:
    """Small budgets, so that a run's time goes on faults. No variable of the caller's is read."""
    return Settings.model_construct(
        home=home,
        timezone="Asia/Singapore",
        port=0,
        threads=1,
        device="cpu",
        plan_seconds=1.0,
        reroute_seconds=0.2,
        lease_seconds=lease_seconds,
        sweep_seconds=lease_seconds / 4,
    )


def _report(history: History, findings: Findings, plans: int) -> None:
    print(f"{'faults':<36}{history.faults.total():>8}")
    for name, count in sorted(history.faults.items()):
        print(f"  {name.replace('_', ' '):<34}{count:>8}")
    print(f"{'events accepted':<36}{len(history.ledger.accepted):>8}")
    for kind, count in sorted(history.ledger.kinds.items()):
        print(f"  {kind:<34}{count:>8}")
    print(f"{'requests sent again':<36}{history.ledger.sent_again:>8}")
    print(f"{'plans published':<36}{plans:>8}")
    for name, pick in (("median", statistics.median), ("longest", max)):
        if history.recovery_seconds:
            print(f"{f'seconds to a new plan, {name}':<36}{pick(history.recovery_seconds):>8.1f}")
    for name, found in findings.items():
        print(f"{name:<36}{len(found):>8}")
        for sentence in found[:_SHOWN]:
            print(f"  {sentence}")


def main() -> int:
    given, started = _arguments(), time.monotonic()
    allowed = [FAULTS[name] for name in given.only or FAULTS]
    if own_disk := disk_full in allowed:
        enter_own_mounts()
    rounds = draw_rounds(given.faults, random.Random(given.seed), allowed)
    home = Path(tempfile.mkdtemp(prefix="jitney-chaos-"))
    settings = _settings(home, given.lease_seconds)
    with new_rig(settings, given.patience_seconds, own_disk=own_disk) as rig:
        if given.without:
            rig.switches.set(f"without_{given.without}")
        history = run(rig, rounds, given.events, given.seed)
        for part in reversed(rig.parts.values()):
            part.kill()
        if rig.disk:
            rig.disk.make_room()
        rig.postgres.start()
        with engine_of(rig.settings).connect() as conn:
            findings = reckon(conn, rig.settings, history)
        plans = rig.rows("SELECT count(*) FROM plans")[0][0]
    slow = (seconds for seconds in history.recovery_seconds if seconds > given.within_seconds)
    findings["recoveries too slow"] = [f"{seconds:.1f} s" for seconds in slow]
    _report(history, findings, plans)
    about = f"seed {given.seed}, leases of {given.lease_seconds:g} s"
    if any(findings.values()):
        print(f"FAILED ({about}). The database and logs are in JITNEY_HOME={home}")
        return 1
    shutil.rmtree(home)
    print(f"Passed in {time.monotonic() - started:.0f} s ({about}).")
    return 0


if __name__ == "__main__":
    sys.exit(main())
