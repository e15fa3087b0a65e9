import json
import logging

import pytest

from jitney.logs import LineFormatter, log_context, redact


@pytest.fixture
def logged(caplog):
    caplog.handler.setFormatter(LineFormatter("worker", as_json=True))
    return lambda: [json.loads(line) for line in caplog.text.splitlines()]


def test_a_line_carries_ids_and_drops_other_fields(logged):
    with log_context(job_id=7):
        logging.warning("published", extra={"plan_id": 3, "rider": "Rider 017"})
    logging.warning("idle")
    first, second = logged()
    assert first.keys() == {"time", "level", "part", "message", "job_id", "plan_id"}
    assert (first["job_id"], first["plan_id"]) == (7, 3)
    assert "job_id" not in second


def test_an_error_is_logged_without_the_data_that_it_quotes(logged):
    try:
        int("Rider 017")
    except ValueError:
        logging.exception("failed\nDETAIL: Failing row contains (Rider 017)")
    (line,) = logged()
    assert (line["message"], line["error"]) == ("failed", "ValueError")
    assert "test_logs.py" in line["trace"][0]
    assert "Rider" not in json.dumps(line)


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("postgresql://jitney:s3c:r@t@db/jitney", "postgresql://jitney:***@db/jitney"),
        ("cannot reach redis://:s3cret@redis:6379/0.", "cannot reach redis://:***@redis:6379/0."),
        ("postgresql://db/j?password=s3cret&port=1", "postgresql://db/j?password=***&port=1"),
        ("Authorization: Bearer s3cret", "Authorization: Bearer ***"),
        ("http://127.0.0.1:8642/v1", "http://127.0.0.1:8642/v1"),
    ],
)
def test_secrets_are_hidden(text, shown):
    assert redact(text) == shown
