"""`thrustarc serve`, `api` and `worker` as a person starts and stops them."""

import json
import re
import signal
import subprocess
from urllib.parse import urlsplit

import pytest

from tests.support.processes import PATIENCE_S, environment, is_running, kill, refusal, wait_for
from tests.support.transfers import LONG


def test_the_printed_curl_line_solves_a_transfer(service):
    line = re.search(r"curl .*", service.output())[0]
    answer = subprocess.run(line, shell=True, env=environment() | {"no_proxy": "*"}, capture_output=True, check=True)
    assert service.client.wait(json.loads(answer.stdout)["id"])["status"] == "successful"


def test_a_stop_hands_the_job_back_and_leaves_no_process(start_service):
    job_id = None
    for attempt, stop_signal in enumerate((signal.SIGINT, signal.SIGTERM), start=1):
        service = start_service()
        job_id = job_id or service.client.submit(LONG)
        assert service.client.wait(job_id, "running", attempt)["attempts"] == attempt
        assert service.client.metrics()["attempts_lost_total"] == 0
        family = service.family()
        with service.client.stream("GET", f"/v1/jobs/{job_id}/events"):
            service.process.send_signal(stop_signal)
            assert service.process.wait(PATIENCE_S) == 0
        assert not any(map(is_running, family))
        assert {entry["level"] for entry in service.log_entries()} == {"info"}
        assert service.log_entries(job=job_id, message="job queued again")
        assert "Traceback" not in service.output()


def test_a_killed_supervisor_leaves_no_process(start_service):
    service = start_service()
    family = service.family()
    try:
        kill(service.process)
        wait_for(lambda: not any(map(is_running, family)), "the orphans to stop")
    finally:
        kill(*family)


def test_a_busy_port_gets_a_plain_message(service, tmp_path):
    assert "is in use" in refusal("serve", "--port", urlsplit(service.url).port, "--data-dir", tmp_path)


def test_a_data_folder_in_use_gets_a_plain_message_and_is_left_alone(service):
    url = service.redis_url
    assert "Another thrustarc is using" in refusal("serve", port=0, data_dir=service.data_dir)
    assert service.redis_url == url


def test_a_data_folder_that_is_a_file_gets_a_plain_message():
    assert "--data-dir" in refusal("serve", port=0, data_dir=__file__)


@pytest.mark.parametrize(
    ("arguments", "settings", "named"),
    [
        (["serve", "--port", 70000], {}, "--port"),
        (["serve"], {"time_limit_s": "soon"}, "THRUSTARC_TIME_LIMIT_S"),
        (["serve"], {"api_keys": "hunter2"}, "THRUSTARC_API_KEYS"),
        (["serve", "--host", "0.0.0.0"], {}, "THRUSTARC_ALLOW_ANONYMOUS"),
        (["worker"], {}, "THRUSTARC_REDIS_URL"),
        (["api"], {"redis_url": "redis://:hunter2/x@127.0.0.1"}, "THRUSTARC_REDIS_URL"),
    ],
)
def test_a_bad_setting_is_named_and_not_quoted(tmp_path, arguments, settings, named):
    message = refusal(*arguments, data_dir=tmp_path, port=0, **settings)
    assert named in message
    assert "hunter2" not in message
