"""Requests that schemathesis makes up from our own OpenAPI document cause no server error.

FUZZ_EXAMPLES=100 makes a longer run.
"""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from tests.office import DATE, Office, trip, van
from tests.running import make_settings

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "4"))
CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]
# Random ids and dates all end at "not found", so each request is sent again with these.
KNOWN = {"date": str(DATE), "id": "A", "trip": "A", "vehicle": "V1", "at": f"{DATE}T08:00"}


@pytest.fixture(scope="module")
def office(new_database, tmp_path_factory):
    with new_database() as url:
        office = Office(make_settings(home=tmp_path_factory.mktemp("home"), database_url=url))
        office.planned([trip("A", "09:00"), trip("B", "14:00")], [van("A"), van("V1")])
        yield office


def fuzz(operation, mode, headers):
    @given(operation.as_strategy(generation_mode=mode))
    @settings(
        max_examples=EXAMPLES,
        deadline=None,
        derandomize=True,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    def send(case):
        case.call_and_validate(headers=headers, checks=CHECKS)
        for values in (case.path_parameters, case.query, case.body):
            if isinstance(values, dict):
                values.update({name: KNOWN[name] for name in KNOWN.keys() & values.keys()})
        case.call_and_validate(headers=headers, checks=CHECKS)

    send()


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_no_request_causes_a_server_error(office, mode):
    document = schemathesis.openapi.from_asgi("/v1/openapi.json", office.app)
    operations = [result.ok() for result in document.get_all_operations()]
    guarded = [one for one in operations if one.path not in ("/v1/health", "/v1/ready")]
    assert len(guarded) > 15
    for operation in guarded:
        fuzz(operation, mode, {"Authorization": office.http.headers["Authorization"]})
