"""Runs the examples of docs/cli.md and docs/solution.md as they are printed, and checks the names that they list."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest
import typer

from app.reports.exports import export
from app.reports.labels import IMAGE_FORMATS, PLOT_NAMES
from app.terminal.cli import cli
from solver.result.schema import Solution
from tests.support.processes import THRUSTARC, environment
from tests.support.service import Service

DOCS = Path(__file__).parents[2] / "docs"


def blocks(page: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```", (DOCS / page).read_text(), re.DOTALL | re.MULTILINE)


def test_the_commands_work(service: Service, tmp_path: Path) -> None:
    script = "".join(blocks("cli.md", "sh")).replace("http://127.0.0.1:8000", service.url)
    env = environment() | {"PATH": f"{Path(THRUSTARC).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr

    images = {f"{name}.{image_format}" for name in PLOT_NAMES for image_format in IMAGE_FORMATS}
    assert {path.name for path in (tmp_path / "plots").iterdir()} == images
    assert (tmp_path / "path.oem").read_text().startswith("CCSDS_OEM_VERS")
    assert "\nburn,start_s," in done.stdout


def test_the_tutorial_leads_to_a_plan_that_keeps_its_rules_and_has_the_stated_figures(tmp_path: Path) -> None:
    env = environment() | {"PATH": f"{Path(THRUSTARC).parent}{os.pathsep}{os.environ['PATH']}"}
    script, page = "".join(blocks("tutorial.md", "sh")), (DOCS / "tutorial.md").read_text()
    done = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr

    first, plan = (Solution.model_validate_json((tmp_path / f"{x}.json").read_bytes()) for x in ("first", "plan"))
    assert f"{first.summary.propellant_kg:,.0f} kg" in page
    (stated_kg,) = re.findall(r"The plan takes about ([\d.]+) kg", page)
    assert plan.summary.propellant_kg == pytest.approx(float(stated_kg), abs=0.1)
    points = json.loads((tmp_path / "trade.json").read_bytes())["points"]
    assert len(re.findall(r" flown$", done.stdout, re.MULTILINE)) == len(points) > 1
    assert f"the {points[0]['propellant_kg'] - points[-1]['propellant_kg']:.0f} kg that this can save" in page
    assert (tmp_path / "plan.opm").read_text().count("MAN_DURATION") == plan.summary.burn_count == 3
    assert plan.burns[0].start_s >= 12 * 3600
    assert "East longitude" in (tmp_path / "review.html").read_text()


def test_the_script_flies_a_solution(
    short: Solution, tmp_path: Path, monkeypatch: pytest.MonkeyPatch, capsys: pytest.CaptureFixture[str]
) -> None:
    monkeypatch.chdir(tmp_path)
    Path("solution.json").write_text(short.model_dump_json())
    (script,) = blocks("solution.md", "python")
    exec(script, {})
    mass_kg, distance_km = map(float, re.findall(r"\d+\.\d+", capsys.readouterr().out))
    assert mass_kg == pytest.approx(short.summary.final_mass_kg, abs=1e-4)
    assert distance_km < short.verification.allowed_miss * short.final_state.semi_major_axis_km


def test_the_pages_name_every_option_field_column_and_plot(held: Solution) -> None:
    commands = (DOCS / "cli.md").read_text()
    for option in typer.main.get_command(cli).commands["solve"].params[1:]:
        assert any(f"| `{flag} " in commands for flag in option.opts)

    columns = [export(held, form).content.decode().splitlines()[0].split(",") for form in ("csv", "burns-csv")]
    parts = (held, held.summary, held.burns[0], held.trajectory, held.verification, held.optimality)
    names = {*columns[0], *columns[1], *PLOT_NAMES, *(name for part in parts for name, _ in part)}
    assert names <= set(re.findall(r"`(\w+)`", (DOCS / "solution.md").read_text()))
