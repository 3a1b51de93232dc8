"""`thrustarc solve`, `trade` and `example`, called in this process."""

import json
import socket
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import pytest
from typer.testing import CliRunner, Result

from app.examples import EXAMPLES
from app.reports.exports import export
from app.reports.labels import PLOT_NAMES
from app.terminal.cli import cli
from app.terminal.summary import solution_text
from solver.result.schema import Solution
from tests.support.cases import DATED, ODD_NAME, with_request
from tests.support.service import Service
from tests.support.transfers import LONG, SHORT


@pytest.fixture(autouse=True)
def folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)
    for name in ("THRUSTARC_SERVER", "THRUSTARC_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    Path("request.json").write_text(json.dumps(DATED))


def run(words: str, request: object = None, **environment: str) -> Result:
    return CliRunner().invoke(cli, words, input=json.dumps(request), env=environment, catch_exceptions=False)


def test_solve_prints_a_summary_and_writes_the_files(short: Solution) -> None:
    Path("request.json").write_text(json.dumps(DATED, indent=1), encoding="utf-16", newline="\r\n")
    result = run("solve request.json -o out/s.json --csv t.csv --burns-csv b.csv --oem p.oem --oem-version 1.0")
    assert result.exit_code == 0
    assert Solution.model_validate_json(Path("out/s.json").read_bytes()).burns == short.burns
    assert Path("t.csv").read_bytes() == export(short, "csv").content
    assert Path("b.csv").read_bytes() == export(short, "burns-csv").content
    assert Path("p.oem").read_text().startswith("CCSDS_OEM_VERS = 1.0\n")
    assert f"{short.summary.propellant_kg:.2f} kg" in result.stdout
    assert all(f"{burn.delta_v_m_s:,.3f}" in result.stdout for burn in short.burns)
    assert "% " in result.stderr
    assert all(line.isprintable() for line in result.stderr.split("\n"))


def test_a_long_plan_is_abridged_and_the_name_stays_text(spiral: Solution, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("COLUMNS", "110")  # A narrower terminal splits the tables.
    lines = solution_text(with_request(spiral, name=ODD_NAME)).split("\n")
    assert lines[0] == '=1+1 <b id="x">Zoë</b> & $\\frac{$ [red] ../x"; \'y\' META_STOP X-Odd: 1 [2J 軌道'
    count = len(spiral.burns)
    shown = [*range(1, 13), *range(count - 11, count + 1)]
    assert [int(line[:4]) for line in lines if line[:4].strip().isdigit()] == 2 * shown  # the burns, then their orbits
    assert any(f"{count - 24} more" in line for line in lines)


@pytest.mark.parametrize(
    ("words", "posted", "cause"),
    [
        ("solve absent.json", None, "Cannot read absent.json"),
        ("solve -", SHORT | {"limit": {}}, "limits"),
        ("solve -", SHORT | {"spacecraft": SHORT["spacecraft"] | {"dry_mass_kg": 990}}, "dry_mass_kg"),
        ("solve - --oem x.oem", SHORT, "An OEM file needs the start time"),
        ("solve request.json --oem x.oem --oem-version 3.0", None, "--oem-version: There is no such version"),
        ("solve request.json -o request.json", None, "given twice"),
        ("solve request.json -o .", None, "it is a folder"),
        ("solve request.json --plots request.json", None, "request.json is not a folder"),
        ("solve request.json --server ftp://127.0.0.1", None, "--server is no address"),
        ("trade -", SHORT | {"durations_s": []}, "durations_s"),
        ("example leo-geo", None, "The nearest is leo-to-geo"),
    ],
)
def test_bad_input_exits_with_2_and_one_line_before_any_solve(words: str, posted: object, cause: str) -> None:
    result = run(words, posted)
    assert (result.exit_code, result.stdout) == (2, "")
    (line,) = result.stderr.splitlines()
    assert cause in line


def test_a_failed_solve_exits_with_1(service: Service) -> None:
    for place in ("", f"--server {service.url}"):
        result = run(f"solve - -o s.json {place}", LONG | {"solver": {"time_limit_s": 0.001}})
        assert (result.exit_code, result.stdout) == (1, "")
        assert "No plan was found (time_limit)" in result.stderr
        assert not Path("s.json").exists()


def test_every_example_is_listed_and_printed() -> None:
    assert [line.split()[0] for line in run("example").stdout.splitlines()] == list(EXAMPLES)
    for name, request in EXAMPLES.items():
        assert json.loads(run(f"example {name.upper()}.json").stdout) == request


def test_a_service_solves_refuses_and_asks_for_its_key(short: Solution, start_service: Callable[..., Service]) -> None:
    key = "a-key-for-the-command-0123456789"
    service = start_service(api_keys=key, max_revolutions=50)
    access = {"THRUSTARC_SERVER": service.url, "THRUSTARC_API_KEY": key}

    solved = run("solve request.json -o -", **access)
    (job,) = service.client.get("/v1/jobs").json()["jobs"]
    assert f"{service.url}/#/jobs/{job['id']}" in solved.stderr
    assert json.loads(solved.stdout)["summary"] == pytest.approx(short.summary.model_dump())

    refused = run("solve -", LONG, **access)
    assert refused.exit_code == 2
    assert "50" in refused.stderr

    keyless = run(f"solve request.json --server {service.url}")
    assert keyless.exit_code == 1
    assert "THRUSTARC_API_KEY" in keyless.stderr


def test_a_wrong_address_is_said(service: Service) -> None:
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        result = run(f"solve request.json --server 127.0.0.1:{unheard.getsockname()[1]}")
    assert result.exit_code == 1
    assert "does not answer" in result.stderr
    assert "no route" in run(f"solve request.json --server {service.url}/elsewhere").stderr


def test_export_makes_the_files_of_a_saved_solution(held: Solution) -> None:
    Path("s.json").write_text(held.model_dump_json())
    assert run("export s.json --burns-csv b.csv --opm p.opm").exit_code == 0
    assert Path("b.csv").read_bytes() == export(held, "burns-csv").content
    assert Path("p.opm").read_text().count("MAN_EPOCH_IGNITION") == 3
    shown = run("export s.json").stdout
    assert all(burn.start_utc[:19] in shown and f"{burn.held.yaw_deg:.3f}" in shown for burn in held.burns)
    assert [run(words).exit_code for words in ("export request.json", "export s.json --csv s.json")] == [2, 2]


def test_an_opm_of_free_steering_is_refused_before_the_solve() -> None:
    result = run("solve - --opm p.opm", LONG)
    assert result.exit_code == 2
    assert "operations.steering" in result.stderr


def test_export_makes_a_report_and_a_trade_s_files(short: Solution) -> None:
    Path("s.json").write_text(with_request(short, name=ODD_NAME).model_dump_json())
    assert run("export s.json --report r.html").exit_code == 0
    assert Path("r.html").read_text(encoding="ascii").count("<img") == len(PLOT_NAMES)
    assert run("trade - -o t.json --csv t.csv", SHORT | {"durations_s": ["10 h"]}).exit_code == 0
    assert run("export t.json --csv again.csv --plots plots").exit_code == 0
    assert Path("again.csv").read_text() == Path("t.csv").read_text()
    assert {path.name for path in Path("plots").iterdir()} == {"trade.png", "trade.svg"}
    assert "A trade has no --oem" in run("export t.json --oem p.oem").stderr


def test_the_version_and_an_example_that_is_like_none() -> None:
    assert run("--version").stdout == f"thrustarc {version('thrustarc')}\n"
    assert "nearest" not in run("example zzz").stderr


@pytest.mark.parametrize("words", ["export s.json", "solve --help", "serve --help", "example"])
def test_a_narrow_terminal_cuts_no_word(held: Solution, words: str) -> None:
    Path("s.json").write_text(held.model_dump_json())
    narrow, wide = (run(words, COLUMNS=columns).stdout for columns in ("60", "200"))
    assert set(narrow.split()) == set(wide.split())
    assert "--help" in words or max(map(len, narrow.splitlines())) <= 60
