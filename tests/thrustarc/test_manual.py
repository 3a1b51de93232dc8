"""Runs the Python of docs/library.md and the README as it is printed."""

import re
from pathlib import Path

import thrustarc
from tests.docs.test_analyst_pages import DOCS, blocks
from tests.support.processes import CHECKOUT


def test_the_examples_run(service, capsys):
    exec("".join(blocks("library.md", "python")).replace("http://127.0.0.1:8000", service.url), {})
    assert {path.name for path in Path().iterdir()} == {"elements.png", "transfer.oem", "solution.json", "trade.csv"}
    assert re.search(r"\n500 [\d.]+\n1000 [\d.]+\n-1 spacecraft.max_thrust_n: ", capsys.readouterr().out)


def test_the_readme_s_five_lines_run():
    Path("examples").symlink_to(CHECKOUT / "examples")
    (lines,) = blocks("../README.md", "python")
    exec(lines, {})
    assert Path("elements.png").read_bytes().startswith(b"\x89PNG")


def test_the_page_names_all_that_is_public():
    assert set(thrustarc.__all__) <= set(re.findall(r"`(\w+)[`(]", (DOCS / "library.md").read_text()))
