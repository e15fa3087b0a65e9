"""Errors that a user can cause, and so reads as a message and not as a traceback."""


class JitneyError(Exception):
    """Something outside the input went wrong, such as a server being down. Exit status 1."""


class InputError(JitneyError):
    """Bad input or settings. The message names the place and the cause. Exit status 2."""


class RoutingError(JitneyError):
    """The road server gave no usable answer."""
