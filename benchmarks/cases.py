"""The benchmarks' transfers, and the figures to compare with.

The 21 from low orbit and their published figures: B. V. Holden and A. V. Rao, "Minimum-Fuel Earth-Based Orbit
Transfers Using Multiple-Domain Adaptive Radau Collocation", arXiv 2206.13683. The spirals: the GTO to GEO transfer of
Haberkorn, Martinon and Gergaud (2004), given about 1.5 times the least time.
"""

from dataclasses import dataclass
from typing import Any

Json = dict[str, Any]


@dataclass(frozen=True)
class Published:
    final_mass_kg: float
    revolutions: float
    burn_count: int


@dataclass(frozen=True)
class Case:
    name: str
    request: Json
    floor_kg: float  # the least that defaults may give


@dataclass(frozen=True)
class KnownCase(Case):
    best_known_kg: float  # flown from a separate prototype's plan


@dataclass(frozen=True)
class PaperCase(KnownCase):
    published: Published


_PAPER_THRUST_N = {1: 10_000, 2: 5000, 3: 1000, 4: 500, 5: 100, 6: 50, 7: 10}
_EQUINOX = "2027-03-20T00:00:00Z"
_PAPER_TARGETS = {
    "geo": {"semi_major_axis_km": 42287, "eccentricity": 0, "inclination_deg": 0},  # The paper's radius, not GEO's.
    "meo": {"semi_major_axis_km": 26560, "eccentricity": 0, "inclination_deg": 54.7},
    "heo": {"semi_major_axis_km": 26578, "eccentricity": 0.73646, "inclination_deg": 63.435},
}


def _paper_case(target: str, number: int, published: Published, best_known_kg: float, floor_kg: float) -> PaperCase:
    request = {
        "spacecraft": {"mass_kg": 1000, "max_thrust_n": _PAPER_THRUST_N[number], "isp_s": 1000},
        "body": {"mu_km3_s2": 398600.4418, "radius_km": 6378.145},
        "initial_orbit": {"semi_major_axis_km": 7003, "eccentricity": 0, "inclination_deg": 28.5, "raan_deg": 0},
        "target_orbit": _PAPER_TARGETS[target],
        # The paper leaves time free, which has no optimum; its own revolutions make the comparison a fair one.
        "limits": {"max_revolutions": max(1, published.revolutions)},
    }
    return PaperCase(f"leo-{target}-{number}", request, floor_kg, best_known_kg, published)


def _spiral(thrust_n: float, max_duration_s: float) -> Json:
    return {
        "spacecraft": {"mass_kg": 1500, "max_thrust_n": thrust_n, "isp_s": 2000},
        "body": {"mu_km3_s2": 398600.47},
        "initial_orbit": {
            "semi_major_axis_km": 26571.4285714,
            "eccentricity": 0.75,
            "inclination_deg": 7.0042674,
            "raan_deg": 0,
            "arg_periapsis_deg": 0,
            "true_anomaly_deg": 180,
        },
        "target_orbit": {"semi_major_axis_km": 42165, "eccentricity": 0, "inclination_deg": 0},
        "limits": {"max_duration_s": max_duration_s},
    }


def _under_every_force(request: Json) -> Json:
    model = {"zonal_degree": 6, "third_bodies": ["sun", "moon"]}
    model |= dict.fromkeys(("drag", "radiation_pressure", "equator_of_date", "eclipses"), True)
    spacecraft = request["spacecraft"] | {"drag_area_m2": 30, "radiation_area_m2": 30}
    return request | {"spacecraft": spacecraft, "model": model, "epoch": _EQUINOX}


_PAPER_CASES = (
    _paper_case("geo", 1, Published(656.7935, 0.5195, 2), 656.7936, 656.792),
    _paper_case("geo", 2, Published(656.3850, 0.5408, 2), 656.4333, 656.431),
    _paper_case("geo", 3, Published(646.4416, 0.7694, 2), 646.4610, 646.459),
    _paper_case("geo", 4, Published(626.2787, 0.9380, 2), 626.3909, 626.389),
    _paper_case("geo", 5, Published(619.0090, 4.8044, 5), 619.7382, 619.688),
    _paper_case("geo", 6, Published(583.7997, 8.0286, 6), 604.1214, 604.071),
    _paper_case("geo", 7, Published(579.8979, 110.0091, 8), 643.6086, 643.309),
    _paper_case("meo", 1, Published(674.9651, 0.5196, 2), 675.0071, 675.005),
    _paper_case("meo", 2, Published(674.7867, 0.5352, 2), 674.7860, 674.784),
    _paper_case("meo", 3, Published(668.2949, 0.7398, 2), 668.2745, 668.272),
    _paper_case("meo", 4, Published(653.0154, 0.8768, 2), 652.9042, 652.902),
    _paper_case("meo", 5, Published(624.2352, 4.9579, 4), 638.7602, 638.710),
    _paper_case("meo", 6, Published(607.2275, 9.1414, 6), 632.9782, 632.928),
    _paper_case("meo", 7, Published(606.9697, 32.8742, 9), 614.2241, 613.924),
    _paper_case("heo", 1, Published(716.2925, 0.5202, 2), 716.2946, 716.293),
    _paper_case("heo", 2, Published(715.7138, 0.5387, 2), 715.7128, 715.711),
    _paper_case("heo", 3, Published(699.2824, 0.8359, 2), 699.2510, 699.249),
    _paper_case("heo", 4, Published(663.1665, 0.9240, 2), 663.0351, 663.033),
    _paper_case("heo", 5, Published(657.2695, 4.9570, 6), 657.2849, 657.275),
    _paper_case("heo", 6, Published(645.0881, 9.0376, 9), 645.2882, 645.238),
    _paper_case("heo", 7, Published(576.7825, 39.0413, 17), 618.4144, 618.114),
)
PAPER = {case.name: case for case in _PAPER_CASES}
PEER_CASES = "leo-geo-3", "leo-geo-5", "leo-meo-6", "leo-meo-7"

SHORT_SPIRAL = KnownCase("gto-geo-1n", _spiral(1, 4_604_040), 1378.333, 1378.4333)
LONG_SPIRAL = KnownCase("gto-geo-0.1n", _spiral(0.1, 45_900_000), 1378.198, 1378.2982)
# Over so many revolutions the cost no longer depends on their number.
LONGEST_SPIRAL = Case("gto-geo-0.0375n", _spiral(0.0375, 122_400_000), LONG_SPIRAL.floor_kg)
# An averaged estimate keeps 1372.7 kg. The other forces are allowed about 30 m/s.
WITH_ECLIPSES = Case(
    "gto-geo-j2-eclipses", SHORT_SPIRAL.request | {"model": {"j2": True, "eclipses": True}, "epoch": _EQUINOX}, 1371.5
)
EVERY_FORCE = Case("gto-geo-every-force", _under_every_force(SHORT_SPIRAL.request), 1370.5)
LONG_EVERY_FORCE = Case("gto-geo-0.1n-every-force", _under_every_force(LONG_SPIRAL.request), EVERY_FORCE.floor_kg)

# Ten durations from just over the least, each of too few revolutions for an estimate.
FLOWN_TRADE = {part: fields for part, fields in PAPER["leo-geo-5"].request.items() if part != "limits"} | {
    "durations_s": [hours * 3600 for hours in range(14, 34, 2)]
}
