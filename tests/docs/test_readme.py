"""Runs the README's commands as they are printed, and follows the links of every page."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import solver.ocp
from solver.result.schema import Solution
from tests.docs.test_analyst_pages import DOCS, blocks
from tests.support.flights import assert_flies
from tests.support.processes import CHECKOUT, PATIENCE_S, THRUSTARC, environment
from tests.support.service import Service

README = CHECKOUT / "README.md"


def test_the_commands_lead_to_a_solved_transfer(service: Service, tmp_path: Path) -> None:
    shutil.copytree(CHECKOUT / "examples", tmp_path / "examples")
    commands = [block for block in blocks("../README.md", "sh") if not block.startswith("make ")]
    bash = ["bash", "-eo", "pipefail", "-c", "".join(commands).replace("http://127.0.0.1:8000", service.url)]
    env = environment() | {"no_proxy": "*", "PATH": os.pathsep.join([str(Path(THRUSTARC).parent), *os.get_exec_path()])}
    printed = subprocess.check_output(bash, cwd=tmp_path, env=env, text=True, timeout=PATIENCE_S)

    solution = Solution.model_validate_json((tmp_path / "solution.json").read_bytes())
    assert_flies(solution)
    assert '"successful"' in printed
    assert len((tmp_path / "burns.csv").read_text().splitlines()) == 1 + solution.summary.burn_count


def test_the_make_targets_exist() -> None:
    """They cannot run here: one serves until it is stopped, and the other runs this test."""
    named = set(re.findall(r"^make (\w+)", README.read_text(), re.MULTILINE))
    assert {"run", "test"} <= named <= set(re.findall(r"^(\w+):", (CHECKOUT / "Makefile").read_text(), re.MULTILINE))


def test_the_readme_lists_every_page() -> None:
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", README.read_text(), re.MULTILINE)
    assert set(listed) == {page.name for page in DOCS.glob("*.md")}


def test_every_link_within_the_project_arrives() -> None:
    for page in (README, *DOCS.glob("*.md")):
        for path, anchor in re.findall(r"\]\((?!https?:)([\w./-]*)(?:#([\w-]+))?\)", page.read_text()):
            target = page.parent / path if path else page
            assert target.exists(), f"{page.name} links to {path}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings}, page


def test_the_public_names_are_those_that_the_architecture_page_promises() -> None:
    (promised,) = re.findall(r"`solver.ocp` exports: (.*?) \|", (DOCS / "architecture.md").read_text())
    assert re.findall(r"`(\w+)`", promised) == solver.ocp.__all__
