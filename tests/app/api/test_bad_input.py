"""Whatever is sent gets a problem that names its cause, never a 500."""

import json

import pytest

from tests.support.transfers import SHORT

CLEAN = json.dumps(SHORT)


def with_mass(text):
    return CLEAN.replace('"mass_kg": 1000', f'"mass_kg": {text}')


def problem_of(response, status):
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json")
    assert response.json()["status"] == status
    return response.json()


@pytest.mark.parametrize("route", ["/v1/jobs", "/v1/trades"])
@pytest.mark.parametrize(
    "mass", ["NaN", "-Infinity", "1e999", "1e300", "1e-300", "9" * 5000, "true", "null", "[]", '1, "mass_kg": 2']
)
def test_a_bad_number_is_named(service, route, mass):
    problem = problem_of(service.client.post(route, content=with_mass(mass)), 422)
    assert [error["field"] for error in problem["errors"]] == ["spacecraft.mass_kg"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (CLEAN[:-30], "line 1"),
        ("", "empty"),
        ("[1]", "object"),
        ("[" * 100_000, "nest"),
        (CLEAN.replace("max_thrust_n", "max_trust_n"), "max_thrust_n"),
        (CLEAN.replace('"isp_s": 1000', '"isp_s": 1000, "dry_mass_kg": 990'), "dry_mass_kg"),
        (CLEAN.replace("LEO to GEO", "\\ud800"), "name"),
        (CLEAN.replace('"name"', '"\\ud800"'), ""),
        (bytes(range(256)), ""),
    ],
    ids=["cut off", "empty", "list", "deep", "typo", "impossible", "surrogate", "surrogate key", "binary"],
)
def test_a_bad_body_is_explained(service, body, cause):
    problem = problem_of(service.client.post("/v1/jobs", content=body), 422)
    assert cause in problem["detail"].lower()
    assert problem["errors"]


@pytest.mark.parametrize("declared", [True, False], ids=["with its length", "in chunks"])
def test_a_body_over_a_megabyte_is_refused(service, declared):
    body = CLEAN.encode().ljust(2**20 + 1)
    response = service.client.post("/v1/jobs", content=body if declared else iter([body]))
    assert "THRUSTARC_MAX_BODY_BYTES" in problem_of(response, 413)["detail"]


@pytest.mark.parametrize(
    ("encoding", "content_type"),
    [
        ("utf-8", "application/x-www-form-urlencoded"),
        ("utf-8-sig", ""),
        ("utf-16", "application/json"),
        ("cp1252", "application/json; charset=windows-1252"),
        ("utf-8", "text/plain; charset=ISO-8859-1"),
    ],
)
def test_a_body_is_read_however_it_was_saved(service, encoding, content_type):
    body = CLEAN.replace("LEO to GEO", "Ariane à 28°").encode(encoding)
    response = service.client.post("/v1/jobs", content=body, headers={"Content-Type": content_type})
    assert service.client.wait(response.json()["id"], "successful")["name"] == "Ariane à 28°"


def test_an_unknown_charset_is_named(service):
    response = service.client.post("/v1/jobs", content=CLEAN, headers={"Content-Type": "text/plain; charset=nonsense"})
    assert "nonsense" in problem_of(response, 422)["detail"]


@pytest.mark.parametrize("query", ["status=done", "limit=0", "limit=many", "cursor=nan", "cursor=1%0A"])
def test_a_bad_parameter_is_named(service, query):
    problem = problem_of(service.client.get(f"/v1/jobs?{query}"), 422)
    assert problem["errors"][0]["field"] == query.partition("=")[0]


@pytest.mark.parametrize(
    ("method", "path", "status"),
    [
        ("GET", "/v2/jobs", 404),
        ("PUT", "/v1/jobs", 405),
        ("GET", "/v1/jobs/%00%ff*", 404),
        ("DELETE", "/v1/jobs/x", 404),
    ],
)
def test_a_wrong_route_is_a_problem_too(service, method, path, status):
    assert problem_of(service.client.request(method, path), status)["detail"].endswith(".")
