"""`jitney up`."""

import signal
import sys
from typing import Annotated

import typer

from jitney.domain.errors import JitneyError
from jitney.logs import configure_logging, redact
from jitney.runtime.signals import until_signalled
from jitney.settings import Settings, load_settings


def up(
    port: Annotated[int | None, typer.Option(help="The API's port; 0 takes a free one.")] = None,
    workers: Annotated[
        int | None, typer.Option(help="How many workers. Default: one, or one for each GPU.")
    ] = None,
) -> None:
    """Run the whole service in the foreground, until Ctrl-C.

    Postgres and the broker are embedded, unless JITNEY_DATABASE_URL and JITNEY_BROKER_URL are set.
    """
    with until_signalled():
        from jitney.runtime.stack import run_service

        settings = load_settings(port=port, workers=workers)
        configure_logging("up", settings.log_level)
        print("Starting Jitney...", file=sys.stderr)
        with run_service(settings, log_to_stderr=True) as service:
            print(
                "Jitney is ready. Ctrl-C stops it and keeps the data.",
                f"  Board      {service.api_url}/board",
                f"  API        {service.api_url}/v1   (`jitney token create` makes a token)",
                f"  Home       {settings.home}",
                f"  Database   {redact(settings.database_url or 'embedded')}",
                f"  Broker     {redact(settings.broker_url or 'embedded')}",
                f"  Roads      {_roads(settings)}",
                f"  Planning   tomorrow's plan at {settings.plan_at:%H:%M} {settings.timezone}",
                sep="\n",
                flush=True,
            )
            while True:
                signal.pause()
    print("Jitney has stopped.", file=sys.stderr)


def _roads(settings: Settings) -> str:
    from jitney.travel.streets.maps import current_map

    if settings.osrm_url:
        return "the server that osrm_url names"
    try:
        loaded = current_map(settings.home)
    except JitneyError as error:
        return str(error)
    return loaded.source if loaded else "straight lines   (`jitney streets load` gives real roads)"
