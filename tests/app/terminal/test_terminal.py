"""The command as a process: the bar on a terminal, and Ctrl-C."""

import contextlib
import json
import os
import pty
import re
import signal
import subprocess
from pathlib import Path

from tests.support.processes import PATIENCE_S, THRUSTARC, Background, environment, wait_for
from tests.support.service import Service
from tests.support.transfers import LONG

CANCELLED = 130
HIDE_CURSOR, SHOW_CURSOR = "\x1b[?25l", "\x1b[?25h"


def test_a_terminal_gets_a_bar_and_ctrl_c_ends_the_solve(tmp_path: Path) -> None:
    (tmp_path / "long.json").write_text(json.dumps(LONG))
    screen, terminal = pty.openpty()
    command, env = [THRUSTARC, "solve", "long.json", "-o", "s.json"], environment() | {"TERM": "xterm"}
    with subprocess.Popen(command, cwd=tmp_path, env=env, stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        try:
            while not re.search(rb"[1-9]\d*%", shown):
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            with contextlib.suppress(OSError):  # Linux ends a terminal's output with an error.
                while more := os.read(screen, 4096):
                    shown += more
            assert process.wait(PATIENCE_S) == CANCELLED
        finally:
            process.kill()
            os.close(screen)
    text = shown.decode()
    assert "━" in text
    assert text.rindex(SHOW_CURSOR) > text.rindex(HIDE_CURSOR)
    assert text.endswith("Cancelled.\r\n")
    assert "Traceback" not in text
    assert not (tmp_path / "s.json").exists()


def test_cancelling_stops_the_job_on_the_service(service: Service, tmp_path: Path) -> None:
    (tmp_path / "long.json").write_text(json.dumps(LONG))
    command = [THRUSTARC, "solve", "long.json", "--server", service.url]
    with Background(command, tmp_path, environment(), "solve") as solving:
        job_id = wait_for(lambda: re.search(r"#/jobs/(\S+)\n", solving.output()), "the job's link")[1]
        service.client.wait(job_id, "running")
        solving.process.terminate()
        assert solving.process.wait(PATIENCE_S) == CANCELLED
    assert service.client.job(job_id)["status"] == "dismissed"
