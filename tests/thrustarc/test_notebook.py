"""The library in a real Jupyter kernel, whose stop button sends SIGINT as Ctrl-C does."""

import psutil
import pytest
from jupyter_client.manager import start_new_kernel

from tests.support.processes import PATIENCE_S, environment
from tests.support.transfers import LONG, SHORT


class Notebook:
    def __init__(self, folder):
        env = environment() | {"IPYTHONDIR": str(folder)}
        self.kernel, self.client = start_new_kernel(startup_timeout=PATIENCE_S, cwd=str(folder), env=env)
        self.process = psutil.Process(self.kernel.provisioner.pid)

    def run(self, code, stop_at=None):
        """The cell's outputs by their kind. The button is pressed once the progress shows `stop_at`."""
        outputs = {}

        def take(message):
            nonlocal stop_at
            outputs.setdefault(message["msg_type"], []).append(message["content"])
            if stop_at and stop_at in message["content"].get("data", {}).get("text/plain", ""):
                stop_at = None
                self.kernel.interrupt_kernel()

        self.client.execute_interactive(code, output_hook=take, timeout=PATIENCE_S, stop_on_error=False)
        return outputs

    def shown(self, code):
        outputs = self.run(code)
        assert "error" not in outputs, outputs["error"]
        return outputs["execute_result"][0]["data"]


@pytest.fixture(scope="module")
def notebook(tmp_path_factory):
    notebook = Notebook(tmp_path_factory.mktemp("notebook"))
    try:
        notebook.run(f"import thrustarc; SHORT, LONG = {SHORT}, {LONG}")
        yield notebook
    finally:
        notebook.client.stop_channels()
        notebook.kernel.shutdown_kernel(now=True)


def test_a_cell_shows_a_bar_and_then_a_table_or_a_plot(notebook):
    outputs = notebook.run("solution = thrustarc.solve(SHORT); solution")
    *bars, cleared = (update["data"]["text/html"] for update in outputs["update_display_data"])
    assert bars and all("<progress" in bar for bar in bars) and not cleared
    assert "<th>Propellant</th>" in outputs["execute_result"][0]["data"]["text/html"]
    assert "stream" not in outputs
    assert "image/png" in notebook.shown("solution.plot('mass')")
    assert "display_data" not in notebook.run("thrustarc.solve(SHORT, progress=False)")


def test_many_are_solved(notebook):
    shown = notebook.shown("[type(outcome).__name__ for outcome in thrustarc.solve_many([SHORT, {}, SHORT])]")
    assert shown["text/plain"] == "['Solution', 'RequestError', 'Solution']"


@pytest.mark.parametrize(("place", "dropped"), [("fill_hessian", "()"), ("_seeds", "KeyboardInterrupt")])
def test_a_signal_stops_the_solve_and_the_next_one_works(notebook, place, dropped):
    """Inside IPOPT, and where its exception is dropped as CasADi's bindings may drop it."""
    outputs = notebook.run(f"""
import contextlib, signal, sys

def press(frame, *_):
    if frame.f_code.co_name == "{place}":
        sys.setprofile(None)
        with contextlib.suppress({dropped}):
            signal.raise_signal(signal.SIGINT)

sys.setprofile(press)
thrustarc.solve(SHORT)
""")
    assert [error["ename"] for error in outputs["error"]] == ["KeyboardInterrupt"]
    assert "stream" not in outputs
    assert notebook.shown("thrustarc.solve(SHORT).summary.burn_count")["text/plain"] == "2"


def test_stopping_many_leaves_no_process(notebook):
    outputs = notebook.run("thrustarc.solve_many([LONG] * 3, workers=2)", stop_at="0 of 3 done")
    assert outputs["error"][0]["ename"] == "KeyboardInterrupt"
    assert notebook.process.children() == []


def test_stopping_many_dismisses_their_jobs(notebook, service):
    call = f"thrustarc.solve_many([LONG | {{'name': 'stopped'}}] * 3, server={service.url!r})"
    assert notebook.run(call, stop_at="0 of 3 done")["error"][0]["ename"] == "KeyboardInterrupt"
    jobs = service.client.get("/v1/jobs").json()["jobs"]
    assert [job["status"] for job in jobs if job["name"] == "stopped"] == ["dismissed"] * 3
