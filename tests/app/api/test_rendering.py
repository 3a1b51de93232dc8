"""Files and plots of a large result, and clients that do not wait for them."""

import gzip
import secrets
import socket
from contextlib import ExitStack

import pytest

from app.api.rendering import LARGE_GZIP_BYTES
from tests.support.cases import DATED
from tests.support.processes import is_running, wait_for


@pytest.fixture(scope="module")
def small(service):
    return service.client.solve(DATED)


@pytest.fixture(scope="module")
def large(service):
    """The same transfer, stored with a long field that readers ignore."""
    job_id = service.client.solve(DATED)
    padding = b'{"padding":"%b",' % secrets.token_hex(LARGE_GZIP_BYTES).encode()
    result = service.client.get(f"/v1/jobs/{job_id}/results").content
    with service.redis() as store:
        store.set(f"thrustarc:result:{job_id}", gzip.compress(padding + result[1:], 1))
    return job_id


def test_a_large_result_gives_the_same_files_and_refusals(service, small, large):
    for route, status in (("results?format=csv", 200), ("results?format=opm", 422)):
        here, apart = (service.client.get(f"/v1/jobs/{job_id}/{route}") for job_id in (small, large))
        assert (apart.status_code, apart.content) == (status, here.content)
        assert dict(apart.headers, date="") == dict(here.headers, date="")


def test_large_downloads_hold_up_no_small_one_and_are_dropped_when_abandoned(service, small, large):
    client, api = service.client, service.part("api")
    abandoned = "http_response_seconds_count GET /v1/jobs/{id}/results 400"
    before = client.metrics().get(abandoned, 0)
    with ExitStack() as downloads:
        for _ in range(8):
            download = downloads.enter_context(socket.create_connection(("127.0.0.1", client.base_url.port)))
            download.sendall(f"GET /v1/jobs/{large}/results?format=oem HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n".encode())
        (renderer,) = wait_for(lambda: service.parts("renderer"), "the first to be rendered")
        renderer.suspend()
        assert client.get(f"/v1/jobs/{small}/results?format=csv").status_code == 200
    wait_for(lambda: client.metrics().get(abandoned) == before + 8, "all eight to be dropped")
    assert (is_running(renderer), api.children()) == (False, [])
