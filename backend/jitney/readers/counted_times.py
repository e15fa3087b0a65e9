"""Telling counts since midnight from clock times that are written without a colon."""

from collections.abc import Mapping

from jitney.domain.errors import InputError
from jitney.readers.body import Body
from jitney.readers.dates import COUNT

# Two in five counts of minutes make no clock time. Far fewer cells are mistyped.
_SHARE_NO_CLOCK = 0.1
_DAY_MIN = 1440


class CountedTimesError(InputError):
    """A column of times looks like counts, and no unit was given."""


def check_clock_times(name: str, body: Body, errors: Mapping[str, str], source: str) -> bool:
    """Refuses the file if the column is counts. True if it could be either, which is warned of."""
    cells = body.cells[name]
    numbers = [cell for cell in cells if COUNT.fullmatch(cell)]
    # Nobody writes a count with a leading zero.
    padded = any(len(cell) > 2 and cell[0] == "0" and cell[1].isdigit() for cell in numbers)
    if padded or 2 * len(numbers) <= sum(map(bool, cells)):
        return False
    top = max(float(cell.replace(",", ".")) for cell in numbers)
    wrong = [cell for cell in numbers if cell in errors]
    if len(wrong) >= _SHARE_NO_CLOCK * len(numbers) and top >= 1:
        unit = "hours" if top < 30 else "minutes" if top <= 2 * _DAY_MIN else "seconds"
        raise CountedTimesError(
            f"{source}: {name} looks like {unit} since midnight, not clock times "
            f"({body.where(cells.index(wrong[0]))} is one: {errors[wrong[0]]}). If it is, give "
            f"--time-unit {unit}; if not, write the times as 08:30."
        )
    if not (100 <= top <= _DAY_MIN and all(map(str.isdigit, numbers))):
        return False
    first = min(numbers, key=int)
    # As a clock time, a count of minutes is too early: 510 is 05:10, not 08:30.
    (body.warnings if int(first) < 700 else body.notes).append(
        f"read {name} {first} as {int(first) // 100:02}:{int(first) % 100:02}. If it is minutes "
        "since midnight, give --time-unit minutes."
    )
    return True
