"""Requests made up from our own OpenAPI document, valid and not, cause no server error.

FUZZ_EXAMPLES=300 makes a longer run.
"""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.office import DATE, Office, trip, van
from tests.running import make_settings

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "6"))


@pytest.fixture(scope="module")
def office(new_database, tmp_path_factory):
    with new_database() as url:
        office = Office(make_settings(home=tmp_path_factory.mktemp("home"), database_url=url))
        office.planned([trip("0", "09:00"), trip("A", "14:00")], [van("0"), van("V1")])
        yield office


@pytest.fixture(scope="module")
def document(office):
    found = schemathesis.openapi.from_asgi("/v1/openapi.json", office.app)
    found.config.phases.coverage.enabled = "FUZZ_EXAMPLES" in os.environ
    return found


# With no worker, readiness rightly answers 503.
schema = schemathesis.pytest.from_fixture("document").exclude(path="/v1/ready")


def aim(values, known):
    """Random ids and dates would all end at "not found"."""
    for name, value in known.items():
        if isinstance(values, dict) and isinstance(values.get(name), str):
            values[name] = value


@schema.parametrize()
@settings(
    max_examples=EXAMPLES,
    deadline=None,
    derandomize=True,
    database=None,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
def test_no_request_causes_a_server_error(office, case):
    headers = {"Authorization": office.http.headers["Authorization"]}
    checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
    case.call_and_validate(headers=headers, checks=checks)
    for values in (case.path_parameters, case.query, case.body):
        aim(values, {"date": str(DATE), "id": "0", "trip": "A", "vehicle": "V1"})
    case.call_and_validate(headers=headers, checks=checks)
