import re

from tests.support import ROOT

RUNBOOK = (ROOT / "docs/operations.md").read_text()


def test_each_promise_names_tests_that_exist():
    table = RUNBOOK.partition("## Promises and their tests")[2]
    rows = [line for line in table.splitlines() if line.startswith("|")][2:]
    assert rows
    for row in rows:
        named = re.findall(r"`(\w+/\w+\.py)::(\w+)`", row)
        assert named, row
        for file, test in named:
            assert f"def {test}(" in (ROOT / "tests" / file).read_text()
