"""Bar charts for a terminal."""

_EIGHTHS = " ▏▎▍▌▋▊▉"


def bar(value: float, most: float, width: int) -> str:
    """Padded to `width`, which `most` fills."""
    whole, part = divmod(round(8 * width * min(max(value / most, 0), 1)) if most else 0, 8)
    return ("█" * whole + _EIGHTHS[part].strip()).ljust(width)
