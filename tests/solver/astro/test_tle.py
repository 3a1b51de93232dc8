from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sgp4.io import fix_checksum

from solver.astro.tle import TleError, teme_to_eme2000, tle_epoch, tle_state

VANGUARD = (
    "1 00005U 58002B   00179.78495062  .00000023  00000-0  28098-4 0  4753",
    "2 00005  34.2682 348.7242 1859667 331.7664  19.3264 10.82419157413667",
)


def test_the_rotation_matches_vallados_example():
    # Vallado et al., Revisiting Spacetrack Report #3, appendix C.
    rotation = teme_to_eme2000(datetime(2004, 4, 6, 7, 51, 28, 386009, tzinfo=UTC))
    teme_km = [5094.18016210, 6127.64465950, 6380.34453270]
    assert_allclose(rotation @ teme_km, [5102.5096, 6123.01152, 6378.1363], atol=1e-3, rtol=0)


def test_the_state_matches_the_published_test_of_sgp4():
    epoch = tle_epoch(VANGUARD)
    assert epoch == datetime(2000, 6, 27, 18, 50, 19, 733568, tzinfo=UTC)
    later = epoch + timedelta(minutes=360)
    teme = np.array(tle_state(VANGUARD, later)) @ teme_to_eme2000(later)
    published = [[-7154.03120202, -3783.17682504, -3536.19412294], [4.741887409, -4.151817765, -2.093935425]]
    assert_allclose(teme, published, rtol=1e-8)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (VANGUARD[::-1], "Swap them"),
        ((VANGUARD[0][2:], VANGUARD[1]), "must start with"),
        ((VANGUARD[0].replace("-4", "\u22124"), VANGUARD[1]), "column 60"),
        ((fix_checksum(VANGUARD[0].replace("-4 0 ", "-4 4 ")), VANGUARD[1]), "type is 4"),
        ((" ".join(VANGUARD[0].split()), VANGUARD[1]), "all its spaces"),
        ((VANGUARD[0], VANGUARD[1].replace("34.2682", "35.2682")), "checksum"),
        ((VANGUARD[0], fix_checksum(VANGUARD[1].replace("00005", "00006"))), "two satellites"),
        ((VANGUARD[0], fix_checksum(VANGUARD[1].replace("34.2682", "3x.2682"))), "columns"),
        ((VANGUARD[0], fix_checksum(VANGUARD[1].replace("10.82419157", " 0.00000000"))), "mean motion"),
        ((VANGUARD[0], fix_checksum(VANGUARD[1].replace("10.82419157", "19.82419157"))), "below the surface"),
    ],
)
def test_damaged_lines_are_named(lines, words):
    with pytest.raises(TleError, match=words):
        tle_state(lines, tle_epoch(VANGUARD))


HIGH_DRAG = (
    "1 99901U 27001A   27060.50000000  .00500000  00000-0  20000-2 0  9997",
    "2 99901  51.6000 120.0000 0001000  90.0000 270.0000 16.00000000  1002",
)


@pytest.mark.parametrize("days", [20, 51, 60, 400, 20_000])
def test_a_decay_is_named_even_where_sgp4_gives_numbers_again(days):
    assert np.linalg.norm(tle_state(HIGH_DRAG, tle_epoch(HIGH_DRAG) + timedelta(days=5))[0]) > 6500
    with pytest.raises(TleError, match="decayed by about 2027-03-1"):
        tle_state(HIGH_DRAG, tle_epoch(HIGH_DRAG) + timedelta(days=days))
