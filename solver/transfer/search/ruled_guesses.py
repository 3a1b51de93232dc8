"""Guesses under operating rules. Each takes the plan of a freer transfer as a reference, and reschedules its burns."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from solver.transfer.candidate import Candidate, Start
from solver.transfer.problem.objective import MINIMUM_TIME
from solver.transfer.problem.transfer import Transfer
from solver.transfer.scheduling import rescheduling
from solver.transfer.scheduling.pausing import paused
from solver.transfer.scheduling.rescheduling import Rescheduled, outside_windows
from solver.transfer.search.auxiliary import first_to_arrive, least_time
from solver.transfer.search.conditions import FULL_DUTY
from solver.transfer.search.state import SearchState

ENOUGH_EFFECT = 0.98  # of what is needed; a start whose burns have less is not tried
MENDABLE_EFFECT, MENDABLE_RAD = 0.15, 2 * math.tau  # the shortfalls of effect and span that a solve can make up
AIMED_SPARE = 0.3  # of that shortfall, aimed for as an excess: a solve shortens a plan more easily
CALIBRATIONS = 3  # of the weaker engine's thrust
KEPT_GAPS = 0.7  # times (burns allowed / unruled burns) is the share of the unruled plan's coasting time to keep
LEAST_SHARE = 0.05  # of that spare time, and of the time outside the windows
# The mean anomaly over which a held direction stays near the best one, and the span that has room for several.
HELD_RAD, LEAST_CUT_RAD = {"inertial": 2.5, "local": math.pi}, 2 * math.tau


def rescheduled(state: SearchState) -> Iterator[Start]:
    """Yield the best plan without the rules, with its burns moved to keep them."""
    transfer = state.transfer
    if state.unruled is None or (found := _rescheduled(state, state.unruled, transfer)) is None:
        return
    least_effect = ENOUGH_EFFECT if transfer.objective.prices_propellant else 1 - _mendable(found)
    if found.effect >= least_effect and found.start.duration <= transfer.max_time * (1 + _mendable(found)):
        yield lambda: found.start


def rescheduled_best(state: SearchState) -> Iterator[Start]:
    best = state.arrived[0]
    with state.monitor.stage("guess"):
        found = rescheduling.rescheduled(best, state.transfer)
    if found and found.start.burn_count != best.burn_count and found.effect > ENOUGH_EFFECT:
        yield lambda: found.start


def weaker_engine(state: SearchState) -> Iterator[Start]:
    return _from_a_weaker_engine(state, state.transfer)


def fastest(state: SearchState) -> Iterator[Start]:
    return _from_a_weaker_engine(state, replace(state.transfer, objective=MINIMUM_TIME, max_time=math.inf))


def shorter_duration(state: SearchState) -> Iterator[Start]:
    """Reschedule the optimum for a shorter duration, which has fewer burns than the best plan without rules."""
    transfer, unruled, rules = state.transfer, state.unruled, state.transfer.rules
    if unruled and (share := KEPT_GAPS * rules.max_burns / unruled.burn_count) > LEAST_SHARE:
        fastest = least_time(transfer.without_time_limit().without_rules(rules.duty), state.monitor, starts=1)
        if fastest and fastest.duration < unruled.duration:
            firing_s = (fastest.duration + share * (unruled.duration - fastest.duration)) * transfer.units.time_s
            max_time = min(float(rules.elapsed_s(firing_s)) / transfer.units.time_s, transfer.max_time)
            yield from _from_a_weaker_engine(state, replace(transfer, max_time=max_time))


def short_burns(state: SearchState) -> Iterator[Start]:
    """Reschedule with each held burn kept under about half a revolution."""
    transfer, unruled, rules = state.transfer, state.unruled, state.transfer.rules
    if unruled is None or not rules.is_held:
        return
    longest_s = HELD_RAD[rules.steering] * unruled.duration / unruled.span * transfer.units.time_s
    if rules.min_burn_s < longest_s < rules.max_burn_s and unruled.span > LEAST_CUT_RAD:
        yield from _from_a_weaker_engine(state, transfer.with_rules(max_burn_s=longest_s))


def halved(state: SearchState) -> Iterator[Start]:
    """Each start is the one before with its longest burn cut in two."""
    while (last := state.tried[-1][1]) is not None:
        yield partial(rescheduling.halved, last)


def _from_a_weaker_engine(state: SearchState, transfer: Transfer) -> Iterator[Start]:
    """Calibrate the reference's thrust until the burns that the rules allow have just the effect of its own."""
    duty, prices_propellant = transfer.rules.duty * _open_share(state, transfer), transfer.objective.prices_propellant
    freer = transfer if _must_keep_time(state.transfer) else outside_windows(transfer)
    for left in reversed(range(CALIBRATIONS)):
        if (reference := first_to_arrive(freer.without_rules(duty), state.monitor)) is None:
            if not prices_propellant or duty > FULL_DUTY:
                return
            duty = math.sqrt(duty)
            continue
        if (found := _rescheduled(state, reference, transfer)) is None:
            return
        found, room = found._replace(start=replace(found.start, transfer=state.transfer)), _mendable(found)
        if left and not (found.effect >= ENOUGH_EFFECT if prices_propellant else abs(found.effect - 1) < room):
            duty = min(1.0, duty * found.effect / (1 + AIMED_SPARE * room))
            continue
        yield partial(replace, found.start)
        if prices_propellant or state.arrived:
            return
        duty *= min(found.effect, 1.0) / (1 + room)  # The burn stage adds no burn, so it needs a longer reference.


def _rescheduled(state: SearchState, reference: Candidate, transfer: Transfer) -> Rescheduled | None:
    with state.monitor.stage("guess"):
        path = reference if _must_keep_time(state.transfer) else paused(reference, transfer)
        return rescheduling.rescheduled(path, transfer)


def _must_keep_time(transfer: Transfer) -> bool:
    """Say whether a pause would spoil a phase or a drift. The windows then only weaken the engine."""
    is_rendezvous = transfer.is_time_exact and transfer.target.is_placed
    return transfer.target.phasing is not None or transfer.gains_by_waiting or is_rendezvous


def _open_share(state: SearchState, transfer: Transfer) -> float:
    """Return the share of the time that lies outside the windows, where those count as weakening the engine."""
    if not _must_keep_time(state.transfer):
        return 1.0
    rules, time_s = state.transfer.rules, transfer.units.time_s * (state.unruled or state.likely_routes[0]).duration
    time_s = time_s if transfer.objective.prices_propellant else float(rules.elapsed_s(time_s))
    return max(float(rules.open_s(time_s)) / time_s, LEAST_SHARE)


def _mendable(found: Rescheduled) -> float:
    return min(MENDABLE_EFFECT, MENDABLE_RAD / found.start.span)
