"""How large a file may be. docs/files.md lists these."""

from pathlib import Path

from jitney.domain.errors import InputError

MAX_FILE_MB = 50
MAX_ROWS = 200_000
MAX_COLUMNS = 500
MAX_SHIFTS_PER_VEHICLE = 50

MAX_UNPACKED_MB = 150
# Real sheets pack by about 10 to 1.
MAX_PACKING = 100
MAX_CELLS = 3_000_000
MAX_SHEETS = 200


def too_many_rows(path: Path) -> InputError:
    return InputError(f"{path}: the file is over the limit of {MAX_ROWS:,} rows. Split it.")
