"""What the solver logs in its own process reaches the service's log."""

import os
import signal

from tests.support.transfers import SHORT

# Python runs this in every process of the service. No request makes a sound solver raise, so a signal does.
SITE_CUSTOMIZE = """
import logging, signal

def log_a_failed_start(*_):
    try:
        1 / 0
    except ZeroDivisionError:
        logging.getLogger("solver.transfer.search").warning("start %s raised", "energy", exc_info=True)

signal.signal(signal.SIGUSR1, log_a_failed_start)
"""


def test_a_solver_s_warning_is_logged_with_its_job_and_the_solve_goes_on(start_service, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text(SITE_CUSTOMIZE)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    service = start_service()
    solver = service.freeze_solver()
    job_id = service.client.wait(service.client.submit(SHORT), "running")["id"]
    solver.send_signal(signal.SIGUSR1)
    solver.resume()
    service.client.wait(job_id, "successful")
    (entry,) = service.log_entries(message="start energy raised")
    assert (entry["job"], entry["level"], entry["logger"]) == (job_id, "warning", "solver.transfer.search")
    assert entry["traceback"].endswith("ZeroDivisionError: division by zero")
