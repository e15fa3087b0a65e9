"""Headless Chromium, and what every screen of the pages must meet.

SCREENSHOTS=FOLDER saves each screen that a test checks, at desk and at phone size.
"""

import os
import re
import shutil
from contextlib import contextmanager
from pathlib import Path

from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from tests.support import require

DESK, PHONE = {"width": 1366, "height": 768}, {"width": 375, "height": 740}
_QUIET = (
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
)
_LOCAL = re.compile(r"http://127\.0\.0\.1|file:|blob:|data:")
expect.set_options(timeout=30_000)


@contextmanager
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    require(program, "chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=_QUIET)


@contextmanager
def open_page(browser, viewport=DESK, **options):
    """Fails on a script error, a breach of the policy, an outside request or a token in a URL."""
    faults = []

    def asked(request):
        if not _LOCAL.match(request.url) or "jitney_" in request.url.partition("#")[0]:
            faults.append(request.url)

    with browser.new_context(viewport=viewport, **options) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("request", asked)
        yield page
    assert faults == []


def check_screen(page, name):
    """No serious finding of axe, no markup from a user's text, and no scrolling sideways."""
    found = Axe().run(page).response["violations"]
    grave = [one for one in found if one["impact"] in ("serious", "critical")]
    assert [(one["id"], [node["html"] for node in one["nodes"]]) for one in grave] == [], name
    assert page.locator("img").count() == 0
    own = page.viewport_size
    for size, viewport in (("desk", DESK), ("phone", PHONE)):
        page.set_viewport_size(viewport)
        assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"], name
        if folder := os.environ.get("SCREENSHOTS"):
            page.wait_for_timeout(400)
            page.screenshot(path=Path(folder) / f"{name}-{size}.png")
    page.set_viewport_size(own)


def button(within, name):
    """A row's button also names its row."""
    return within.get_by_role("button", name=re.compile(f"^{re.escape(name)}(:|$)"))


def submit(page, verb, **fields):
    """Fill the open dialog by its fields' names, and send it."""
    dialog = page.locator("dialog")
    for name, value in fields.items():
        field = dialog.locator(f"[name={name}]")
        is_list = field.evaluate("field => field.tagName") == "SELECT"
        (field.select_option if is_list else field.fill)(value)
    button(dialog, verb).click()


def says(page, words):
    expect(page.locator("#notice")).to_contain_text(words)


def drop_file(page, name, text):
    files = page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [name, text],
    )
    page.dispatch_event("main", "drop", {"dataTransfer": files})


def open_trip(page, words):
    page.get_by_label("Find a rider").fill(words)
    page.locator("#detail .results .link", has_text=words).first.click()
    expect(page.locator("#detail-title")).to_contain_text(words)
    return page.locator("#detail")
