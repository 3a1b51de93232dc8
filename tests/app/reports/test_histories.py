"""What is derived from a solution for its charts and its table of ends."""

import numpy as np
import pytest

from app.reports.histories import Histories
from solver.astro.earth_rotation import east_longitude_rad
from solver.request.resolution import resolve
from solver.request.schema import parse_request
from solver.transfer.solve import solve
from tests.support.cases import with_pitch, with_request
from tests.support.transfers import SHORT


def test_the_apsides_and_the_steering_are_those_of_the_burn_table(held):
    histories = Histories(held)
    starts, ends = np.searchsorted(histories.time_s, histories.burns_s.T)
    columns = histories.columns
    assert columns["periapsis_altitude_km"][ends] == pytest.approx(
        [x.orbit_after.periapsis_altitude_km for x in held.burns]
    )
    assert columns["apoapsis_altitude_km"][0] == pytest.approx(35786, abs=1e-3)
    assert columns["pitch_deg"][starts] == pytest.approx([burn.held.pitch_deg for burn in held.burns])
    assert columns["yaw_deg"][starts] == pytest.approx([burn.held.yaw_deg for burn in held.burns])
    assert np.isfinite(columns["yaw_deg"][ends]).all()
    assert np.isnan(columns["yaw_deg"][ends[:-1] + 1]).all()
    assert columns["arg_periapsis_deg"][0] == pytest.approx(180)
    assert np.isnan([columns["raan_deg"][-1], columns["arg_periapsis_deg"][-1]]).all()  # A circle on the equator.
    assert np.ptp(histories.place[1]) / 360 == pytest.approx(held.summary.revolutions, abs=1e-3)


def test_a_slot_has_its_longitude_and_an_hour_of_shadow_at_the_equinox():
    slot = {"semi_major_axis_km": 42164.17, "eccentricity": 0, "inclination_deg": 0, "longitude_deg": 10}
    request = SHORT | {"initial_orbit": slot, "target_orbit": slot, "limits": {"duration_s": "1 d"}}
    more = {"epoch": "2027-03-20T12:00:00Z", "model": {"equator_of_date": True}}
    histories = Histories(solve(resolve(parse_request(request | more))))
    assert histories.columns["longitude_deg"] == pytest.approx(10, abs=1e-3)
    last_km = histories.spec.frame @ histories.solution.final_state.position_km
    exact_deg = np.degrees(east_longitude_rad(histories.spec.sky, 86400, last_km))
    assert histories.columns["longitude_deg"][-1] == pytest.approx(exact_deg, abs=1e-5)
    ((start_s, end_s),) = histories.shadows_s
    assert (end_s - start_s) / 60 == pytest.approx(71.7, abs=0.5)
    assert (start_s + end_s) / 7200 == pytest.approx(12 - 10 / 15 + 7.4 / 60, abs=0.02)  # True midnight at 10° east.
    assert ["East longitude [deg]", "10.0000", "10.0000", "10.0000"] in histories.readout().ends.rows


def test_the_ends_stand_side_by_side_and_shadows_need_an_epoch(short):
    readout = Histories(with_request(short, epoch=None)).readout()
    assert readout.ends.headings == ["Element", "Start", "Target", "Reached"]
    assert ["Inclination [deg]", "28.5000", "0.0000", "0.0000"] in readout.ends.rows
    assert readout.ends.rows[-1][2] == "free"
    assert (readout.shadows_s, "longitude_deg" in readout.columns) == ([], False)


@pytest.mark.parametrize(("first_deg", "last_deg"), [(150, 300), (-60, -200), (10, 350)])
def test_the_pitch_has_no_jump_where_it_passes_any_direction(short, first_deg, last_deg):
    histories = Histories(with_pitch(short, first_deg, last_deg))
    line_deg = np.interp(histories.time_s, histories.burns_s[0], [first_deg, last_deg], np.nan, np.nan)
    assert histories.columns["pitch_deg"] == pytest.approx(line_deg, abs=1e-3, nan_ok=True)


def test_a_pitch_that_circulates_stays_within_a_turn_and_has_a_gap_at_each_wrap(short):
    pitch_deg = Histories(with_pitch(short, 0, 500)).columns["pitch_deg"]
    assert np.nanmax(pitch_deg) - np.nanmin(pitch_deg) < 360
    assert np.nanmax(np.abs(np.diff(pitch_deg))) < 180


def test_an_ignition_is_rounded_and_not_cut(short):
    late = with_request(short, epoch="2027-03-20T23:58:59.97Z")
    burn = short.burns[-1].model_copy(update={"start_s": 60.0})
    timing, _ = Histories(late.model_copy(update={"burns": [burn]})).readout().burns
    assert timing.rows[0][:2] == ["1", "2027-03-21T00:00:00.0"]
