"""The shipped table of NRLMSISE-00, against the model that it was made from."""

import numpy as np
import pytest

from scripts.nrlmsise_table import APS, FLUXES_SFU, HEIGHTS_KM, mean_densities_kg_m3
from solver.astro.atmosphere import USUAL_AP, USUAL_FLUX_SFU, mean_atmosphere
from solver.request.force_model import ForceModel

ROUNDING = 6e-4  # of four digits


@pytest.mark.parametrize(("flux_sfu", "ap"), [(USUAL_FLUX_SFU, USUAL_AP), (50, 0), (50, 400), (400, 0), (400, 400)])
def test_the_default_and_the_corners_are_the_model_s_own(flux_sfu, ap):
    assert flux_sfu in FLUXES_SFU and ap in APS
    air = mean_atmosphere(flux_sfu, ap)
    assert air.altitude_km == HEIGHTS_KM
    np.testing.assert_allclose(air.density_kg_m3, mean_densities_kg_m3(flux_sfu, ap), rtol=ROUNDING)


def test_between_the_rows_it_is_within_half_a_per_cent():
    random = np.random.default_rng(0)
    for flux_sfu, ap in zip(random.uniform(50, 400, 20), 400 * random.uniform(size=20) ** 2, strict=True):
        expected = mean_densities_kg_m3(flux_sfu, ap)
        np.testing.assert_allclose(mean_atmosphere(flux_sfu, ap).density_kg_m3, expected, rtol=0.005)


@pytest.mark.parametrize(("field", "grid"), [("solar_flux_sfu", FLUXES_SFU), ("geomagnetic_ap", APS)])
def test_the_table_spans_what_a_request_may_ask(field, grid):
    allowed = ForceModel.model_json_schema()["properties"][field]["anyOf"][0]
    assert (allowed["minimum"], allowed["maximum"]) == (grid[0], grid[-1])
