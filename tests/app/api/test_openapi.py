"""The OpenAPI document, given to a validator and to a generator of clients."""

import importlib
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from openapi_spec_validator import OpenAPIV31SpecValidator

from tests.support.processes import CHECKOUT, PATIENCE_S, wait_for
from tests.support.transfers import SHORT

GENERATOR = Path(sys.prefix) / "generator" / "bin" / "openapi-python-client"
DOCUMENTED_CONFIGURATION = re.search(r"```yaml\n(.*?)```", (CHECKOUT / "docs" / "api.md").read_text(), re.DOTALL)[1]


@pytest.fixture
def generated(service, tmp_path, monkeypatch):
    """Imports a module of a client that was generated without a warning, so with no route or schema left out."""
    (tmp_path / "openapi.json").write_bytes(service.client.get("/openapi.json").content)
    (tmp_path / "generator.yaml").write_text(DOCUMENTED_CONFIGURATION)
    monkeypatch.setenv("PATH", str(GENERATOR.parent), prepend=os.pathsep)  # It calls its own ruff.
    options = "--path openapi.json --config generator.yaml --meta none --output-path generated --fail-on-warning"
    ran = subprocess.run(
        [GENERATOR, "generate", *options.split()], cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert ran.returncode == 0, ran.stdout + ran.stderr
    monkeypatch.syspath_prepend(tmp_path)
    return lambda name: importlib.import_module(f"generated.{name}")


def test_the_document_is_valid_openapi_3_1(service):
    errors = OpenAPIV31SpecValidator(service.client.get("/openapi.json").json()).iter_errors()
    assert [error.message for error in errors] == []


def test_a_generated_client_runs_a_job(service, generated):
    models = generated("models")
    with generated("client").Client(service.url, httpx_args={"trust_env": False}) as client:

        def call(operation, *arguments, **options):
            return generated(f"api.{operation}").sync(*arguments, client=client, **options)

        job_id = call("jobs.submit_transfer", body=models.Request.from_dict(SHORT)).id
        wait_for(lambda: call("jobs.get_job", job_id).finished, "the job to end")
        solution = call("results.get_results", job_id)
        assert solution.summary.to_dict() == service.client.job(job_id)["summary"]
        assert solution.request.spacecraft.isp_s == call("jobs.get_request", job_id).spacecraft.isp_s == 1000
        assert '"successful"' in call("jobs.follow_job", job_id)
        plot = call("results.get_plot", job_id, models.GetPlotName.MASS, models.GetPlotExtension.PNG)
        assert plot.payload.read(4) == b"\x89PNG"
        assert call("jobs.get_job", "none").status == 404
