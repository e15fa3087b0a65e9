"""Whether what a release had is still there. Each function yields a line for each loss."""

import operator

_MAY_MOVE = {"at least": operator.le, "at most": operator.ge}
_DEMANDS = ("required", "only", *_MAY_MOVE)


def breaks(released, present, path=""):
    """Compare two descriptions from `interface`.

    Names and lists may grow, limits may widen, and a demand may go but never come. What is
    required inside something new, such as a new command's argument, breaks no old program.
    """
    for name, old in released.items():
        where, new = f"{path}{name}", present.get(name)
        if name in _DEMANDS and name not in present:
            continue
        if name in _MAY_MOVE:
            if not _MAY_MOVE[name](new, old):
                yield f"{where} was {old}, and is {new}"
        elif name not in present:
            yield f"{where} is gone"
        elif isinstance(old, dict) and isinstance(new, dict):
            yield from breaks(old, new, f"{where} > ")
        elif isinstance(old, list) and isinstance(new, list):
            yield from (f"{where} > {item} is gone" for item in old if item not in new)
        elif old != new:
            yield f"{where} was {old!r}, and is {new!r}"
    for name, new in present.items():
        if name in released:
            continue
        if name in _DEMANDS:
            yield f"{path}{name} is a new demand"
        elif isinstance(new, dict) and new.get("required") is True:
            yield f"{path}{name} is new and required"


def differences(stored, read, path=""):
    """Compare data: an object may have gained keys, and all else is as it was."""
    if isinstance(stored, dict) and isinstance(read, dict):
        for key, value in stored.items():
            if key in read:
                yield from differences(value, read[key], f"{path}/{key}")
            else:
                yield f"{path}/{key} is gone"
    elif isinstance(stored, list) and isinstance(read, list) and len(stored) == len(read):
        for index, pair in enumerate(zip(stored, read, strict=True)):
            yield from differences(*pair, f"{path}/{index}")
    elif stored != read:
        yield f"{path} was {stored!r}, and is {read!r}"


def lost_rows(stored, read):
    """The stored rows with no match of their own, since a view's rows have no order."""
    left = list(read)
    for row in stored:
        match = next((other for other in left if not any(differences(row, other))), None)
        if match is None:
            yield row
        else:
            left.remove(match)
