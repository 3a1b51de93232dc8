"""HEAD and Allow, as RFC 9110 asks for them."""

import pytest

from tests.support.processes import wait_for
from tests.support.transfers import LONG, SHORT


def test_head_answers_as_get_does_on_every_route(service):
    client = service.client
    values = {"id": client.solve(SHORT), "name": "mass", "extension": "png"}
    paths = [path for path, methods in client.get("/openapi.json").json()["paths"].items() if "get" in methods]
    for path in (*paths, "/", "/docs", "/openapi.json", "/static/main.js", "/v1/jobs/none"):
        head, get = (client.request(method, path.format(**values)) for method in ("HEAD", "GET"))
        compared = ["content-type"] if path == "/metrics" else ["content-type", "content-length"]  # Metrics grow.
        assert (head.status_code, head.content) == (get.status_code, b""), path
        assert [head.headers.get(name) for name in compared] == [get.headers.get(name) for name in compared], path
    assert client.metrics()["http_response_seconds_count HEAD /v1/jobs/{id} 200"] >= 1


def test_head_does_not_follow_an_unfinished_job(service):
    client = service.client
    job_id = client.submit(LONG)
    try:
        assert client.head(f"/v1/jobs/{job_id}/events").status_code == 200
        wait_for(lambda: client.metrics()["event_streams"] == 0, "the stream's place to be given up")
        assert client.job(job_id)["finished"] is None
    finally:
        client.delete(f"/v1/jobs/{job_id}")


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/v1/jobs", "GET, HEAD, POST"),
        ("/v1/jobs/any", "GET, HEAD, DELETE"),
        ("/v1/trades", "POST"),
        ("/readyz", "GET, HEAD"),
        ("/", "GET, HEAD"),
        ("/static/main.js", "GET, HEAD"),
    ],
)
def test_allow_lists_every_method_of_a_route(service, path, allowed):
    response = service.client.put(path)
    assert (response.status_code, response.headers["allow"]) == (405, allowed)
    assert response.json()["detail"].endswith(f"Use {allowed}.")
