"""The library in a script of a user's, which has no `__main__` guard."""

import subprocess
import sys
from pathlib import Path

from tests.support.processes import CHECKOUT, PATIENCE_S, Background, environment, is_running, wait_for
from tests.support.transfers import LONG

SLOW_TO_LOAD = {"casadi", "scipy", "matplotlib", "httpx", "rich", "redis", "celery", "fastapi"}


def run(script):
    Path("script.py").write_text(script)
    return subprocess.run([sys.executable, "script.py"], capture_output=True, text=True, timeout=PATIENCE_S)


def test_the_import_is_light_and_not_misled_by_a_user_s_files():
    for name in ("app.py", "solver.py"):
        Path(name).write_text("print('mine')")
    ran = run(f"import sys, thrustarc; print(sys.modules.keys() & {SLOW_TO_LOAD})")
    assert (ran.stdout, ran.stderr) == ("set()\n", "")
    assert "Rename yours" in run("import solver, thrustarc").stderr


def test_a_script_that_is_killed_leaves_no_process(tmp_path):
    Path("script.py").write_text(f"import thrustarc; thrustarc.solve_many([{LONG}], progress=True)")
    with Background([sys.executable, "script.py"], tmp_path, environment(), "script") as script:
        wait_for(lambda: "% " in script.output(), "the solve to start")
        (member,) = script.process.children()
        script.process.kill()
        wait_for(lambda: not is_running(member), "the solving process to end")


def test_the_types_reach_a_user_s_checker():
    Path("typed.py").write_text(
        "import thrustarc\n"
        "solution = thrustarc.solve(thrustarc.Request(spacecraft={'mass_kg': 1}))\n"
        "reveal_type(solution.summary.final_mass_kg)\n"
        "reveal_type(solution.trajectory.mass_kg)\n"
        "solution.summary.final_mass\n"
    )
    mypy = [sys.executable, "-m", "mypy", "--config-file", CHECKOUT / "pyproject.toml", "typed.py"]
    cached = [*mypy, "--cache-dir", CHECKOUT / ".mypy_cache"]  # `make lint` has filled it.
    lines = subprocess.run(cached, capture_output=True, text=True, timeout=PATIENCE_S).stdout.splitlines()
    assert "float" in lines[0]
    assert "ndarray" in lines[1]
    assert 'no attribute "final_mass"' in lines[2]
