"""Use an installation that has the lowest version of each dependency: `make lowest`. Any fault ends it with 1."""

import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.processes import CHECKOUT, PATIENCE_S
from tests.support.service import Service, events

# With a TLE and an epoch, it needs sgp4 and ERFA as well as the solver.
EXAMPLE = CHECKOUT / "examples" / "raise-from-tle.json"
JOB_ROUTES = ("results", "results?format=csv", "results?format=oem", "plots/trajectory.png", "plots/elements.svg")
OTHER_ROUTES = ("/", "/docs", "/static/swagger/swagger-ui.css", "/openapi.json", "/metrics", "/readyz")


def use_commands(executable: str, folder: Path) -> None:
    for arguments in (["--help"], ["solve", "--help"], ["solve", str(EXAMPLE), "--oem", "path.oem"]):
        subprocess.run([executable, *arguments], cwd=folder, stdout=subprocess.DEVNULL, check=True, timeout=PATIENCE_S)


def use_service(executable: str, folder: Path) -> None:
    with Service(folder, executable, api_keys="key-of-this-check-alone") as service:
        client = service.client
        job_route = client.post("/v1/jobs", content=EXAMPLE.read_bytes()).raise_for_status().headers["location"]
        with client.stream("GET", f"{job_route}/events") as stream:
            *_, job = events(stream)
        for route in (*(f"{job_route}/{route}" for route in JOB_ROUTES), *OTHER_ROUTES):
            client.get(route).raise_for_status()
        print(f"The lowest versions solve {job['name']!r}: {job['summary']['propellant_kg']:.3f} kg.")


def main(executable: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        use_commands(executable, Path(folder))
        use_service(executable, Path(folder))


if __name__ == "__main__":
    main(str(Path(sys.argv[1]).absolute()))
