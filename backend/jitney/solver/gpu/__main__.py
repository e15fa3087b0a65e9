"""`python -m jitney.solver.gpu` starts the GPU, and says what it found or what to fix."""

import sys

from jitney.solver.gpu.card import GpuError
from jitney.solver.gpu.probe import start


def main() -> int:
    try:
        gpu = start()
    except GpuError as error:
        print(error.explain(), file=sys.stderr)
        return 2
    print(gpu.summary)
    return 0


if __name__ == "__main__":
    sys.exit(main())
