import copy

import pytest

LEO_TO_GEO = {
    "spacecraft": {"mass_kg": 1000, "max_thrust_n": 100, "isp_s": 1000},
    "initial_orbit": {"altitude_km": 625, "inclination_deg": 28.5},
    "target_orbit": {"altitude_km": 35786, "inclination_deg": 0},
}


@pytest.fixture(scope="session")
def changed():
    """Makes a good request with changes: a dotted name sets one field, and a plain one replaces a section."""

    def make(changes):
        data = copy.deepcopy(LEO_TO_GEO)
        for path, value in changes.items():
            section, _, name = path.rpartition(".")
            (data.setdefault(section, {}) if section else data)[name] = copy.deepcopy(value)
        return data

    return make
