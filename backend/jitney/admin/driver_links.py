"""The link that opens the driver's page. It holds a vehicle's token, of which there is one."""

import hashlib
from contextlib import suppress

from sqlalchemy import Connection

from jitney.admin.tokens import create_token, revoke_token
from jitney.days.lookup import NotFoundError
from jitney.domain.checks import MAX_ID_CHARS
from jitney.queries.driver_lists import LINK_PREFIX


def new_link(conn: Connection, vehicle: str, page: str) -> str:
    """Ends the vehicle's last link. A browser sends no server what follows the `#`."""
    with suppress(NotFoundError):
        revoke_link(conn, vehicle)
    return f"{page}#key={create_token(conn, _name(vehicle), 'vehicle', vehicle)}"


def revoke_link(conn: Connection, vehicle: str) -> None:
    try:
        revoke_token(conn, _name(vehicle))
    except NotFoundError:
        raise NotFoundError(f"vehicle {vehicle!r} has no link") from None


def qr_code(text: str) -> list[str]:
    """Its rows, with a 1 for each dark square."""
    import segno  # few processes need it

    return ["".join(map(str, row)) for row in segno.make_qr(text, error="m").matrix]


def _name(vehicle: str) -> str:
    """The same for each new link, so that taps which the last one queued still count once."""
    name = LINK_PREFIX + vehicle
    if len(name) <= MAX_ID_CHARS:
        return name
    return name[: MAX_ID_CHARS - 16] + hashlib.sha256(vehicle.encode()).hexdigest()[:16]
