"""Orderly stops."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

_STOPS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


class _Stop(BaseException):
    pass


@contextmanager
def until_signalled() -> Iterator[None]:
    """Leave the block quietly at the first signal to stop. Later ones cannot cut that short."""

    def stop(*_: object) -> None:
        for number in _STOPS:
            signal.signal(number, lambda *_: None)
        raise _Stop

    for number in _STOPS:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, stop)
    try:
        yield
    except _Stop:
        return
