"""How time and memory grow with the revolutions, and with the forces."""

from collections.abc import Callable, Sequence
from functools import partial
from statistics import median

from benchmarks.cases import (
    EVERY_FORCE,
    LONG_EVERY_FORCE,
    LONG_SPIRAL,
    LONGEST_SPIRAL,
    SHORT_SPIRAL,
    WITH_ECLIPSES,
    Case,
    Json,
)
from benchmarks.speed.stopwatch import Run, referee_s, reference_flight_s, timed_job_and_peak_gb
from benchmarks.speed.verdicts import Bench, keeps_floor, median_s

MOST_OVER_FLIGHT, MOST_OVER_FLIGHT_WITH_FORCES = 0.5, 2
MOST_OVER_TWO_BODY, MOST_FOR_TEN_TIMES = 3, 13
MOST_MEMORY_GB, MOST_JSON_MB = 1.5, 25
LONGEST_REVOLUTIONS, LONGEST_MEMORY_GB = 2000, 4

Flights = dict[str, Callable[[Json], float]]  # by name: the seconds that each takes to fly a solution


def spirals(bench: Bench) -> None:
    flights = {"a plain SciPy flight": reference_flight_s} | _referee(bench, LONG_SPIRAL)
    _against_flights(bench, LONG_SPIRAL, flights, MOST_OVER_FLIGHT)
    runs, memory_gb = _ten_times(bench, SHORT_SPIRAL, LONG_SPIRAL)
    name, last, floor_holds = f"`{LONG_SPIRAL.name}`", runs[-1], keeps_floor(LONG_SPIRAL, runs)
    bench.judge(
        f"{name}: peak memory of the solving process",
        f"{memory_gb:.2f} GB",
        f"under {MOST_MEMORY_GB} GB",
        memory_gb < MOST_MEMORY_GB,
        floor_holds,
    )
    bench.judge(
        f"{name}: the solution's JSON",
        f"{last.plain_mb:.1f} MB, served as {last.served_mb:.1f} MB",
        f"under {MOST_JSON_MB} MB, served compressed",
        last.served_mb < last.plain_mb < MOST_JSON_MB,
        floor_holds,
    )


def forces(bench: Bench) -> None:
    plain, shadowed = bench.in_turn("forces", bench.job(SHORT_SPIRAL), bench.job(WITH_ECLIPSES))
    bench.runs[f"`{WITH_ECLIPSES.name}`"] = shadowed
    measure = f"`{WITH_ECLIPSES.name}` against `{SHORT_SPIRAL.name}`"
    floor_holds = keeps_floor(WITH_ECLIPSES, shadowed)
    bench.at_most(measure, median_s(shadowed), median_s(plain), "s", MOST_OVER_TWO_BODY, floor_holds)
    if referee := _referee(bench, EVERY_FORCE):  # The SciPy flight knows only the point mass.
        _against_flights(bench, EVERY_FORCE, referee, MOST_OVER_FLIGHT_WITH_FORCES)
    _ten_times(bench, EVERY_FORCE, LONG_EVERY_FORCE)


def longest(bench: Bench) -> None:
    run, memory_gb = timed_job_and_peak_gb(bench.service, LONGEST_SPIRAL.request)
    bench.runs[f"`{LONGEST_SPIRAL.name}`"], revolutions = [run], run.result["summary"]["revolutions"]
    bench.judge(
        f"`{LONGEST_SPIRAL.name}`: peak memory of the solving process",
        f"{revolutions:,.0f} revolutions in {memory_gb:.2f} GB",
        f"{LONGEST_REVOLUTIONS:,} in under {LONGEST_MEMORY_GB} GB",
        revolutions >= LONGEST_REVOLUTIONS and memory_gb < LONGEST_MEMORY_GB,
        keeps_floor(LONGEST_SPIRAL, [run]),
    )


def _referee(bench: Bench, case: Case) -> Flights:
    return {"an outside referee": partial(referee_s, bench.referee, case.request)} if bench.referee else {}


def _against_flights(bench: Bench, case: Case, flights: Flights, most: float) -> None:
    def solved_and_flown() -> tuple[Run, list[float]]:
        run = bench.job(case)()
        return run, [flight_s(run.result) for flight_s in flights.values()]

    runs, rounds_s = zip(*bench.in_turn(f"{case.name} and its flight", solved_and_flown)[0], strict=True)
    for name, flights_s in zip(flights, zip(*rounds_s, strict=True), strict=True):
        measure = f"`{case.name}` against {name} that only flies it"
        bench.at_most(measure, median_s(runs), median(flights_s), "s", most, keeps_floor(case, runs))


def _ten_times(bench: Bench, short: Case, long: Case) -> tuple[Sequence[Run], float]:
    """Gives the long one's runs, and its peak memory."""
    jobs = (partial(timed_job_and_peak_gb, bench.service, case.request) for case in (short, long))
    measured = (zip(*rounds, strict=True) for rounds in bench.in_turn(f"{short.name} and {long.name}", *jobs))
    (short_runs, short_gb), (long_runs, long_gb) = measured
    bench.runs |= {f"`{short.name}`": short_runs, f"`{long.name}`": long_runs}
    pair, floors_hold = f"`{long.name}` against `{short.name}`", keeps_floor(short, short_runs)
    floors_hold &= keeps_floor(long, long_runs)
    bench.at_most(pair, median_s(long_runs), median_s(short_runs), "s", MOST_FOR_TEN_TIMES, floors_hold)
    bench.at_most(f"{pair}, in memory", max(long_gb), max(short_gb), "GB", MOST_FOR_TEN_TIMES, floors_hold)
    return long_runs, max(long_gb)
