import pytest

from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve
from tests.support.flights import assert_flies


@pytest.fixture(scope="session")
def solved():
    """Solve from one start unless told otherwise, and check what every solution promises."""

    def run(thrust_n, isp_s, initial, target, limits=None, mass_kg=1000, dry_mass_kg=None, solver=None, **more):
        craft = {"mass_kg": mass_kg, "max_thrust_n": thrust_n, "isp_s": isp_s, "dry_mass_kg": dry_mass_kg}
        request = {"spacecraft": craft, "initial_orbit": initial, "target_orbit": target, "limits": limits or {}}
        solution = solve(resolve(parse_request({**request, "solver": {"effort": "quick", **(solver or {})}, **more})))
        assert_flies(solution)
        flow_kg_s = thrust_n / (9.80665 * isp_s)
        assert solution.summary.propellant_kg == pytest.approx(flow_kg_s * solution.summary.thrust_time_s, rel=1e-7)
        assert len({len(column) for column in solution.trajectory.model_dump().values()}) == 1
        return solution

    return run
