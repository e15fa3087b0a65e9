import re

from jitney.settings import Settings
from tests.support import ROOT


def test_the_settings_page_has_a_row_for_each_setting_and_no_other():
    page = (ROOT / "docs/settings.md").read_text()
    assert sorted(re.findall(r"^\| `(\w+)` \|", page, re.MULTILINE)) == sorted(
        Settings.model_fields
    )
