"""The service's speed beside YAPSS and ASSET."""

from collections.abc import Sequence
from functools import partial
from statistics import geometric_mean

from benchmarks.cases import KnownCase
from benchmarks.peers.launch import PEERS, PeerRun
from benchmarks.speed.stopwatch import NoResultError, Run
from benchmarks.speed.verdicts import Bench, least_kg, median_s

PEER_MARGIN_KG = 0.2
LEAST_SPEED_UP = {"normal": 6, "quick": 12}
QUICK_SHARE_OF_BEST = 0.995


def mass_and_time(runs: Sequence[Run | PeerRun]) -> str:
    return f"{least_kg(runs):.3f} kg, {median_s(runs):.2f} s"


def against_peers(bench: Bench, cases: Sequence[KnownCase]) -> None:
    speed_ups: dict[str, list[float]] = {effort: [] for effort in LEAST_SPEED_UP}
    floors_hold = dict.fromkeys(LEAST_SPEED_UP, True)
    for case in cases:
        peers = [partial(peer.solve, case.request) for peer in PEERS]
        normal, quick, *theirs = bench.in_turn(case.name, bench.job(case), bench.job(case, "quick"), *peers)
        row, rival_s = [f"`{case.name}`", f"{case.best_known_kg:.3f} kg"], []
        for runs in theirs:
            counts = all(run.converged for run in runs) and least_kg(runs) >= case.best_known_kg - PEER_MARGIN_KG
            row.append(mass_and_time(runs) + ("" if counts else " (does not count)"))
            rival_s += [median_s(runs)] if counts else []
        floors_kg = {"normal": case.floor_kg, "quick": QUICK_SHARE_OF_BEST * case.best_known_kg}
        for effort, runs in (("normal", normal), ("quick", quick)):
            bench.runs[f"`{case.name}`, {effort}"] = runs
            row.append(mass_and_time(runs))
            if rival_s:
                speed_ups[effort].append(min(rival_s) / median_s(runs))
                row[-1] += f": {speed_ups[effort][-1]:.1f} times"
            if least_kg(runs) < floors_kg[effort]:
                floors_hold[effort] = False
                row[-1] += f", **below {floors_kg[effort]:.3f} kg**"
        bench.peer_rows.append(row)
    for effort, ratios in speed_ups.items():
        if not ratios:
            raise NoResultError("No peer came near the best known mass.")
        bench.judge(
            f"Effort `{effort}` against the faster peer, geometric mean of {len(ratios)}",
            f"{geometric_mean(ratios):.2f} times as fast",
            f"at least {LEAST_SPEED_UP[effort]} times",
            geometric_mean(ratios) >= LEAST_SPEED_UP[effort] and len(ratios) == len(cases),
            floors_hold[effort],
        )
