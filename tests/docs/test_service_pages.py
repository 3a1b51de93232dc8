"""The pages on the API and on deployment say what the service does."""

import re
import subprocess
import sys

from app.service.settings import Settings
from tests.support.processes import CHECKOUT, PATIENCE_S, environment
from worker.store.record import Job, JobError

API_PAGE = (CHECKOUT / "docs" / "api.md").read_text()
DEPLOYMENT_PAGE = (CHECKOUT / "docs" / "deployment.md").read_text()


def test_the_documented_client_solves_a_transfer_and_reports_a_refusal(service, tmp_path):
    (tmp_path / "client.py").write_text(re.search(r"```python\n(.*?)```", API_PAGE, re.DOTALL)[1])
    (tmp_path / "empty.json").write_text("{}")
    solved, refused = (
        subprocess.run(
            [sys.executable, tmp_path / "client.py", request],
            env=environment(server=service.url) | {"no_proxy": "*"},
            capture_output=True,
            text=True,
            timeout=PATIENCE_S,
        )
        for request in (CHECKOUT / "examples" / "leo-to-geo.json", tmp_path / "empty.json")
    )
    summary = service.client.get("/v1/jobs").json()["jobs"][0]["summary"]
    assert solved.stdout == f"{summary['propellant_kg']:.3f} kg in {summary['burn_count']} burns\n", solved.stderr
    assert "spacecraft" in refused.stderr.splitlines()[-1]


def test_the_documented_routes_are_the_service_s(service):
    paths = service.client.get("/openapi.json").json()["paths"]
    routes = {f"{method.upper()} {path}" for path, methods in paths.items() for method in methods}
    assert set(re.findall(r"^\| `([A-Z]+ /\S+)`", API_PAGE, re.MULTILINE)) == routes


def test_each_field_and_error_code_of_a_job_is_documented():
    names = [*Job.model_fields, *JobError.model_json_schema()["properties"]["code"]["enum"]]
    assert [name for name in names if f"`{name}`" not in API_PAGE] == []


def test_each_setting_is_documented_with_its_default():
    documented = dict(re.findall(r"^\| `THRUSTARC_(\w+)` \| (.+?) \|", DEPLOYMENT_PAGE, re.MULTILINE))
    assert documented.keys() == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, str | int | float):
            assert documented[name.upper()] == f"`{str(field.default).lower().removesuffix('.0')}`"


def test_the_documented_metrics_are_the_service_s(service):
    served = re.findall(r"^# TYPE (\w+)", service.client.get("/metrics").text, re.MULTILINE)
    documented = re.findall(r"`(thrustarc_\w+)`", DEPLOYMENT_PAGE)
    assert set(documented) == {name for name in served if not name.endswith("_created")}
