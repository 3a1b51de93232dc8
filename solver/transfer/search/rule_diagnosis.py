"""Estimates how long a transfer takes under operating rules, and which rule puts a target out of reach."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from solver.errors import SolveError
from solver.request.rule_screening import UNEVEN_BURNS
from solver.request.screening import ADVISED_MARGIN
from solver.transfer.candidate import Candidate
from solver.transfer.guesses.impulsive import fewest_kicks
from solver.transfer.limits import RULES
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.problem.objective import MINIMUM_FUEL, MINIMUM_TIME
from solver.transfer.problem.transfer import Transfer
from solver.transfer.scheduling.rescheduling import rescheduled
from solver.transfer.search.auxiliary import first_to_arrive, least_time
from solver.transfer.search.diagnosis import rounded_up
from solver.transfer.search.ruled_guesses import ENOUGH_EFFECT

THRUST_DOUBT = 0.01  # of the thrust time of the best plan without rules, which a better one might save
SLOW_OVER_FAST = 3.0  # times the fastest span, at which a transfer is near its least propellant
HOPELESS_EFFECT = 0.75  # of the effect needed; above it, burns at other places might still be enough


class Shortest(NamedTuple):
    span: float
    duration: float


def stretched(transfer: Transfer, unruled: Shortest, monitor: Monitor) -> Shortest:
    """Add the waits for windows, and the laps between kicks, to the shortest transfer of a weakened engine."""
    rules, time_s = transfer.rules, transfer.units.time_s
    if not rules:
        return unruled
    duration = float(rules.elapsed_s(unruled.duration * time_s)) / time_s
    span = unruled.span + (duration - unruled.duration) / transfer.spiral.time_per_radian
    unlimited = replace(transfer.without_time_limit(), max_span=math.inf)
    if transfer.least_span < MINIMUM_FUEL.most_impulsive_rad and (kicks := fewest_kicks(unlimited, monitor)):
        return Shortest(max(span, kicks.chain.span), max(duration, kicks.chain.duration))
    return Shortest(span, duration)


def shortest(transfer: Transfer, monitor: Monitor, probes: int = 1) -> Shortest | None:
    """Estimate the shortest transfer under the rules, with the limit on time lifted."""
    found = least_time(transfer.without_rules(transfer.rules.duty), monitor, probes)
    return stretched(transfer, Shortest(found.span, found.duration), monitor) if found else None


def check_thrust_time(transfer: Transfer, cheapest: Candidate | None, monitor: Monitor) -> None:
    """Raise `target_unreachable` if the rules leave less time to fire than the cheapest plan takes."""
    if cheapest is None:
        return
    rules, time_s = transfer.rules, transfer.units.time_s
    thrust_s = cheapest.throttle * np.diff(cheapest.times_s(cheapest.burn_places.ravel()))[::2].sum()
    least_s = thrust_s * (1 - THRUST_DOUBT)
    if rules.least_burns(least_s) > rules.max_burns:
        longest_s = thrust_s * min(1.0, UNEVEN_BURNS / rules.max_burns)
        raise SolveError(
            "target_unreachable",
            f"operations.max_burns and max_burn_s allow {rules.max_burns * rules.max_burn_s:.6g} s of thrust, and the "
            f"best transfer found takes {thrust_s:.0f} s. Raise max_burns to "
            f"{rules.least_burns(ADVISED_MARGIN * thrust_s) + 1} or more, or max_burn_s to about "
            f"{rounded_up(ADVISED_MARGIN * longest_s):.10g}.",
        )
    if rules.least_duration_s(least_s) > transfer.max_time * time_s:
        _check_limits(transfer, monitor, Shortest(0.0, rules.least_duration_s(thrust_s) / time_s))


def _check_limits(transfer: Transfer, monitor: Monitor, at_least: Shortest) -> None:
    spec, needed = transfer.spec, shortest(replace(transfer, max_span=math.inf), monitor) or at_least
    needed = Shortest(*map(max, needed, at_least))
    if needed.duration > transfer.max_time:
        name, value = "duration_s" if spec.duration_s else "max_duration_s", needed.duration * transfer.units.time_s
    elif spec.max_revolutions is not None and needed.span > transfer.max_span:
        name, value = "max_revolutions", needed.span / math.tau
    else:
        return
    raise SolveError(
        "target_unreachable",
        f"Under {', '.join(spec.rules.timed_fields) or 'operations'} the transfer does not fit in limits.{name}. Raise "
        f"that to about {rounded_up(ADVISED_MARGIN * value):.10g} or more, or loosen the rules.",
    )


def rule_failure(transfer: Transfer, unruled: Plan | None, monitor: Monitor) -> SolveError:
    """Return the error for a search in which no start arrived. A check that finds the cause raises its own."""
    if not transfer.objective.prices_propellant and unruled is not None:
        slow_span = min(transfer.max_span, math.tau * SLOW_OVER_FAST * max(1.0, unruled.revolutions))
        slow = replace(transfer, objective=MINIMUM_FUEL, max_span=slow_span).without_rules()
        check_thrust_time(transfer, first_to_arrive(slow, monitor), monitor)
    if not transfer.spec.request.target_orbit.is_state_at_arrival:
        _check_limits(transfer, monitor, Shortest(0.0, 0.0))
    if unruled is None:
        return SolveError("not_converged", "No plan was found, even without the rules. Set solver.effort to thorough.")
    flown = replace(unruled, spec=transfer.spec)
    remedies = "; ".join(f"{rule.field} {rule.loosened(flown)}" for rule in RULES if rule.breach(flown))
    _check_ignitions(transfer, monitor)
    _check_held_ignitions(transfer, unruled.candidate, monitor)
    return SolveError(
        "not_converged",
        f"No plan was found that keeps the operating rules. One exists with {remedies or 'none'}. Loosen a rule "
        "towards that, allow more time, or set solver.effort to thorough.",
    )


def _check_ignitions(transfer: Transfer, monitor: Monitor) -> None:
    """Raise `target_unreachable` if shadows cut even the fastest transfer into more than `max_burns` burns."""
    rules = transfer.rules
    if math.isinf(rules.max_burns) or not transfer.masks:
        return
    fastest = first_to_arrive(replace(transfer, objective=MINIMUM_TIME).without_time_limit().without_rules(), monitor)
    if fastest is not None and fastest.burn_count > rules.max_burns:
        raise SolveError(
            "target_unreachable",
            f"operations.max_burns is {rules.max_burns:g}, and with the engine off in every shadow the fastest "
            f"transfer takes {fastest.burn_count} burns. Raise it to that or more, or raise max_thrust_n.",
        )


def _check_held_ignitions(transfer: Transfer, cheapest: Candidate | None, monitor: Monitor) -> None:
    """Raise `target_unreachable` if `max_burns` burns of fixed direction cannot do the transfer, and more could."""
    rules = transfer.rules
    if cheapest is None or not (transfer.objective.prices_propellant and rules.is_held) or math.isinf(rules.max_burns):
        return
    few = monitor.attempt(partial(rescheduled, cheapest, transfer))
    if few is None or few.effect >= HOPELESS_EFFECT:
        return
    many = monitor.attempt(partial(rescheduled, cheapest, transfer.with_rules(max_burns=math.inf)))
    if many and many.effect > ENOUGH_EFFECT:
        raise SolveError(
            "target_unreachable",
            f"operations.max_burns is {rules.max_burns:g}, and so many held burns do about {few.effect:.0%} of the "
            f"work. Raise it to about {many.start.burn_count}, raise max_thrust_n, or set operations.steering to free.",
        )
