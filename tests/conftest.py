"""Real solutions, and the real service: API, Celery worker, solving process and Valkey."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest

from app.examples import EXAMPLES
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.result.schema import Solution
from solver.transfer.solve import solve
from tests.support.cases import DATED, SPIRAL
from tests.support.service import Service


@pytest.fixture(autouse=True)
def no_start_errors(caplog: pytest.LogCaptureFixture) -> Iterator[None]:
    """Fails a test in which a start raised an exception. A test that means one to clears the log."""
    yield
    records = [*caplog.get_records("setup"), *caplog.get_records("call")]
    assert not [record.exc_info for record in records if record.name == "solver.transfer.monitor"]


@pytest.fixture(scope="session")
def service(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Service]:
    """One worker with default settings, shared by all tests. Leave no job running in it."""
    with Service(tmp_path_factory.mktemp("service")) as running:
        yield running


@pytest.fixture
def start_service(tmp_path: Path) -> Iterator[Callable[..., Service]]:
    """Starts a service of the test's own with the given settings, such as `start_service(api_keys=KEY)`."""
    with ExitStack() as stack:
        yield lambda **settings: stack.enter_context(Service(tmp_path, **settings))


@pytest.fixture(scope="session")
def short() -> Solution:
    return solve(resolve(parse_request(DATED)))


@pytest.fixture(scope="session")
def held() -> Solution:
    return solve(resolve(parse_request(EXAMPLES["three-held-burns"])))


@pytest.fixture(scope="session")
def spiral() -> Solution:
    solution = solve(resolve(parse_request(SPIRAL)))
    assert solution.summary.revolutions >= 100
    return solution
