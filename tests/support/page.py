"""Ways to find and work the parts of the web page."""

import json
import shlex
from pathlib import Path
from typing import Any

from playwright.sync_api import Locator, Page, expect

from tests.support.processes import PATIENCE_S, wait_for

expect.set_options(timeout=1000 * PATIENCE_S)

BURN_RGB, COAST_RGB, TARGET_RGB = (213, 94, 0), (0, 114, 178), (204, 121, 167)
COUNT_PIXELS = """(canvas, rgb) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let at = 0; at < data.length; at += 4) count += rgb.every((part, i) => Math.abs(data[at + i] - part) < 8);
  return count;
}"""


def press(page: Page, name: str) -> None:
    page.get_by_role("button", name=name, exact=True).click()


def card(page: Page, title: str) -> Locator:
    return page.get_by_role("region", name=title, exact=True)


def field(page: Page, path: str) -> Locator:
    return page.locator(f'[id="{path}"]')


def choose(page: Page, source: str) -> None:
    page.get_by_label("Start from an example").select_option(source)


def fill(page: Page, path: str, text: str) -> None:
    """Open the field's fold if it is in one, and type."""
    field(page, path).evaluate("input => input.closest('details')?.setAttribute('open', '')")
    field(page, path).fill(text)


def load(page: Page, content: bytes | dict[str, Any]) -> None:
    """Load a file, and wait until the page has taken it."""
    buffer = content if isinstance(content, bytes) else json.dumps(content).encode()
    with page.expect_file_chooser() as chooser:
        press(page, "Load a file")
    chooser.value.set_files({"name": "request.json", "mimeType": "application/json", "buffer": buffer})
    expect(field(page, "request-file")).to_have_value("")


def request_in(page: Page) -> dict[str, Any]:
    return json.loads(field(page, "json").input_value())


def download(page: Page, group: str, name: str) -> tuple[str, bytes]:
    with page.expect_download() as started:
        page.get_by_role("group", name=group).get_by_role("button", name=name).click()
    return started.value.suggested_filename, Path(started.value.path()).read_bytes()


def drawn_path(page: Page) -> Locator:
    canvas = page.get_by_role("img", name="The path in 3-D")
    wait_for(lambda: min(canvas.evaluate(COUNT_PIXELS, rgb) for rgb in (BURN_RGB, COAST_RGB)) > 20, "a drawn path")
    return canvas


def body_of(curl: Locator) -> dict[str, Any]:
    words = shlex.split(curl.text_content() or "")
    return json.loads(words[words.index("-d") + 1])


def open_job_id(page: Page) -> str:
    page.wait_for_url("**/#/jobs/*")
    return page.url.rpartition("/")[2]
