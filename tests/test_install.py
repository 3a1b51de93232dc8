"""Installed outside the checkout, from a wheel and from a git URL, the commands and the library work.

The new environment borrows only the declared dependencies from this one, so it needs no network, and an import that
pyproject.toml does not cover fails.
"""

import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.markers import Marker
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from benchmarks.reference_flight import reference_miss
from tests.support.processes import CHECKOUT, PATIENCE_S, environment
from tests.support.service import Service

PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
DEPENDENCIES = PROJECT["project"]["dependencies"]
LIBRARY_SCRIPT = """
import thrustarc

solution = thrustarc.load("solution.json")
solution.plot("elements")
quick = solution.request | {"solver": {"effort": "quick"}}
in_air = quick | {"spacecraft": quick["spacecraft"] | {"drag_area_m2": 1}, "model": {"drag": True}}
solved, dragged, refused = thrustarc.solve_many([quick, in_air, {}])
assert dragged.atmosphere.density_kg_m3, "the table of NRLMSISE-00 is installed"
print(solved.summary.final_mass_kg, type(refused).__name__, thrustarc.__file__)
"""


@pytest.fixture(autouse=True)
def away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("PYTHONPATH", raising=False)


def run(*command, cwd=None):
    ran = subprocess.run(command, cwd=cwd, env=environment(), capture_output=True, text=True, timeout=PATIENCE_S)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def needed_by(requirements, extra=""):
    """The names of the distributions that these requirements bring in."""
    names = set()
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate({"extra": extra}):
            names.add(canonicalize_name(requirement.name))
            for wanted in ("", *requirement.extras):
                names |= needed_by(distribution(requirement.name).requires or [], wanted)
    return names


def pinned(lock, **machine):
    """The version of each package that a lock file installs here, or on a machine with these markers."""
    lines = re.findall(r"^([\w.-]+)==(\S+)(?: ; (.*))? \\$", (CHECKOUT / lock).read_text(), re.MULTILINE)
    return {name: version for name, version, marker in lines if not marker or Marker(marker).evaluate(machine)}


def install(folder, source, requirements):
    """The `thrustarc` command of a new environment."""
    venv.create(folder, symlinks=True)
    site_packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    borrowed = {
        file.parts[0]: Path(file.dist.locate_file(file.parts[0]))
        for name in needed_by(requirements)
        for file in distribution(name).files
        if file.parts[0] not in ("..", "__pycache__")
    }
    for name, target in borrowed.items():
        (site_packages / name).symlink_to(target)
    pip = [sys.executable, "-m", "pip", "--python", folder / "bin" / "python"]
    run(*pip, "install", "--no-index", "--no-build-isolation", source)
    return folder / "bin" / "thrustarc"


def copy_from_checkout(names, folder):
    """Only what git would hand to a user."""
    listed = run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", *names, cwd=CHECKOUT)
    for name in listed.split("\0"):
        if (CHECKOUT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(CHECKOUT / name, folder / name)


def from_wheel(folder):
    """Built from just what the Dockerfile copies."""
    copied = " ".join(re.findall(r"^COPY (.+) \S+$", (CHECKOUT / "Dockerfile").read_text(), re.MULTILINE)).split()
    assert {f"!{name}" for name in copied} <= set((CHECKOUT / ".dockerignore").read_text().split())
    copy_from_checkout(copied, folder / "source")
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=folder / "source")
    return install(folder / "venv", next(folder.glob("*.whl")), DEPENDENCIES)


def from_git_url(folder):
    copy_from_checkout([], folder / "source")
    git = ["git", "-c", "user.name=Test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    for step in (["init"], ["add", "."], ["commit", "--message", "Copy the checkout"]):
        run(*git, *step, cwd=folder / "source")
    requirements = DEPENDENCIES + PROJECT["build-system"]["requires"]
    return install(folder / "venv", f"git+{(folder / 'source').as_uri()}", requirements)


@pytest.mark.parametrize("installed", [from_wheel, from_git_url])
def test_the_installed_commands_solve_and_serve(tmp_path, installed):
    thrustarc = installed(tmp_path)
    shutil.rmtree(tmp_path / "source")
    for package in ("app", "worker", "solver"):  # A user's own folders of these common names must not be imported.
        Path(package).mkdir()
        Path(package, "__init__.py").write_text("raise SystemExit('imported from the working directory')")

    Path("request.json").write_text(run(thrustarc, "example", "leo-to-geo"))
    run(thrustarc, "solve", "request.json", "-o", "solution.json")
    solution = json.loads(Path("solution.json").read_text())
    assert reference_miss(solution) <= solution["verification"]["allowed_miss"]

    Path("script.py").write_text(LIBRARY_SCRIPT)
    mass_kg, refused, library = run(thrustarc.with_name("python"), "script.py").split()
    assert (float(mass_kg), refused) == (pytest.approx(solution["summary"]["final_mass_kg"]), "RequestError")
    assert Path(library).is_relative_to(tmp_path)
    assert all((Path(library).parents[1] / package / "py.typed").exists() for package in ("thrustarc", "solver"))

    with Service(tmp_path, str(thrustarc)) as service:
        job_id = service.client.solve(json.loads(Path("request.json").read_text()))
        assert service.client.job(job_id)["summary"] == pytest.approx(solution["summary"])
        pages = ["/", "/docs", "/static/main.js", "/static/swagger/swagger-ui-bundle.js", "/openapi.json"]
        pages += [f"/v1/jobs/{job_id}/{route}" for route in ("results?format=oem", "plots/trajectory.png")]
        assert [page for page in pages if service.client.get(page).status_code != 200] == []


@pytest.mark.parametrize(
    ("lock", "requirements"),
    [
        ("requirements.lock", DEPENDENCIES),
        ("requirements-dev.lock", DEPENDENCIES + PROJECT["dependency-groups"]["dev"]),
    ],
)
def test_the_lock_files_cover_the_declared_dependencies(lock, requirements):
    pins = pinned(lock)
    assert needed_by(requirements) <= pins.keys(), "run `make lock`"
    for requirement in map(Requirement, requirements):
        if not requirement.marker or requirement.marker.evaluate():
            assert pins[canonicalize_name(requirement.name)] in requirement.specifier, "run `make lock`"
    assert "://" not in (CHECKOUT / lock).read_text(), "a lock file must not tie users to one package index"


def test_an_intel_mac_gets_the_last_versions_that_have_wheels_for_it():
    pins = pinned("requirements.lock", sys_platform="darwin", platform_machine="x86_64")
    assert pins["numba"].startswith("0.62.") and pins["llvmlite"].startswith("0.45.")


def test_users_do_not_get_pymsis_whose_wheel_holds_code_that_is_not_for_commercial_use():
    assert "pymsis" not in needed_by(DEPENDENCIES) | pinned("requirements.lock").keys()
