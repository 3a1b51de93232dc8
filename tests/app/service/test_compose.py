"""The compose file's commands, run as separate processes. Only addresses are changed, to free ports on loopback."""

import os
import re
import subprocess
from contextlib import ExitStack
from pathlib import Path

import yaml

from tests.support.processes import CHECKOUT, PATIENCE_S, THRUSTARC, Background, environment, kill, wait_for
from tests.support.service import Client
from tests.support.transfers import SHORT
from worker.store.embedded import free_port, valkey_program

DOT_ENV = {"STORE_PASSWORD": "password-of-this-test", "THRUSTARC_API_KEYS": "api-key-of-this-test"}
# In .env too, where it must not move the API from the address that the container publishes.
ADDRESS = {"THRUSTARC_PORT": "0", "THRUSTARC_HOST": "::1"}


def compose_services(api_port, store_port):
    def interpolate(match):
        return "$" if match[0] == "$$" else (DOT_ENV | ADDRESS).get(match[1], match[2])

    text = re.sub(r"\$\$|\$\{(\w+):[-?]([^}]*)\}", interpolate, (CHECKOUT / "docker-compose.yml").read_text())
    addresses = {"0.0.0.0": "127.0.0.1", "@store:": "@127.0.0.1:", "6379": str(store_port), "8000": str(api_port)}
    return yaml.safe_load(re.sub("|".join(map(re.escape, addresses)), lambda old: addresses[old[0]], text))["services"]


def test_the_compose_commands_make_a_service_that_outlasts_its_store(tmp_path):
    api_port = free_port()
    services = compose_services(api_port, store_port=wait_for(lambda: {free_port()} - {api_port}, "a port").pop())
    path = os.pathsep.join([str(Path(THRUSTARC).parent), str(valkey_program().parent), os.environ["PATH"]])
    assert services["api"]["ports"] == [f"127.0.0.1:{ADDRESS['THRUSTARC_PORT']}:{api_port}"]
    common = environment() | ADDRESS | {"PATH": path, "no_proxy": "*"}

    def is_healthy(name):
        kind, *command = services[name]["healthcheck"]["test"]
        assert kind == "CMD"
        env = common | services[name]["environment"]
        return subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, timeout=PATIENCE_S).returncode == 0

    with ExitStack() as stack, Client(f"http://127.0.0.1:{api_port}", DOT_ENV["THRUSTARC_API_KEYS"]) as client:

        def start(name, number=1):
            env = common | services[name]["environment"]
            return stack.enter_context(Background(services[name]["command"], tmp_path, env, f"{name}-{number}"))

        # Before the store: Compose's order does not hold when the host itself restarts.
        api = start("api")
        wait_for(lambda: is_healthy("api"), "the API's health check")
        store = start("store")
        wait_for(lambda: client.metrics()["store_up"], "the store")
        assert not is_healthy("worker")
        workers = [start("worker", number) for number in (1, 2)]
        wait_for(lambda: client.metrics()["workers"] == 2, "both workers")
        assert is_healthy("worker")

        job_id = client.solve(SHORT)
        result = client.get(f"/v1/jobs/{job_id}/results").content
        assert client.get("/v1/jobs", headers={"Authorization": ""}).status_code == 401
        for process in (process for part in (api, store, *workers) for process in part.family()):
            assert not any(secret in " ".join(process.cmdline()) for secret in DOT_ENV.values())

        kill(store.process)
        start("store", 2)
        client.wait_until_ready()
        assert client.get(f"/v1/jobs/{job_id}/results").content == result
        client.solve(SHORT)

        for worker in workers:
            worker.process.terminate()
        assert [worker.process.wait(PATIENCE_S) for worker in workers] == [0, 0]
        assert client.get("/readyz").status_code == 503
