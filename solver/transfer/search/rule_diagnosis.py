"""How long a transfer takes under operating rules, and which rule puts a target out of reach. These are estimates."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from solver.errors import SolveError
from solver.request.rule_screening import UNEVEN_BURNS
from solver.request.screening import ADVISED_MARGIN
from solver.transfer.guesses.impulsive import fewest_kicks
from solver.transfer.monitor import Monitor
from solver.transfer.plan.flown import Plan
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.limits import RULES
from solver.transfer.problem.transfer import Transfer
from solver.transfer.rules.layout import laid_out, with_rule, without_rules
from solver.transfer.search.diagnosis import least, rounded_up
from solver.transfer.search.ruled_starts import ENOUGH_WORK, solved
from solver.transfer.search.starts import MOST_IMPULSIVE_REVOLUTIONS

THRUST_DOUBT = 0.01  # of the thrust time of the best plan without rules, which a better one might save
THRIFTY_OVER_FAST = 3.0
HOPELESS_WORK = 0.75  # of what is needed; a plan of another shape might make up for less of a lack


class Shortest(NamedTuple):
    span: float
    duration: float


def stretched(transfer: Transfer, free: Shortest, monitor: Monitor) -> Shortest:
    """From that of an engine weakened by its duty: with the laps between kicks, and the waits for the windows."""
    rules, time_s = transfer.spec.rules, transfer.units.time_s
    if not rules:
        return free
    duration = float(rules.elapsed_s(free.duration * time_s)) / time_s
    span = free.span + (duration - free.duration) / transfer.spiral.time_per_radian
    unlimited = replace(transfer, max_time=math.inf, max_span=math.inf, is_time_exact=False)
    if transfer.least_span < math.tau * MOST_IMPULSIVE_REVOLUTIONS and (kicks := fewest_kicks(unlimited, monitor)):
        return Shortest(max(span, kicks.chain.span), max(duration, kicks.chain.duration))
    return Shortest(span, duration)


def shortest(transfer: Transfer, monitor: Monitor, probes: int = 1) -> Shortest | None:
    """With the limit on time lifted."""
    found = least(without_rules(transfer, transfer.spec.rules.duty), "time", monitor, probes)
    return stretched(transfer, Shortest(found.span, found.duration), monitor) if found else None


def check_thrust_time(transfer: Transfer, thrifty: Candidate | None, monitor: Monitor) -> None:
    """Raise `target_unreachable` if the rules leave less time to fire than the thriftiest plan takes."""
    if thrifty is None:
        return
    rules, time_s = transfer.spec.rules, transfer.units.time_s
    thrust_s = thrifty.propellant * transfer.exhaust / transfer.thrust * time_s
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


def rule_failure(transfer: Transfer, free: Plan | None, monitor: Monitor) -> SolveError:
    """Why no start arrived. It may raise that reason too."""
    if transfer.goal != "fuel" and free is not None:
        slow = replace(transfer, goal="fuel", max_span=min(transfer.max_span, _thrifty_span(free)))
        check_thrust_time(transfer, solved(without_rules(slow), monitor), monitor)
    if not transfer.spec.request.target_orbit.is_state_at_arrival:
        _check_limits(transfer, monitor, Shortest(0.0, 0.0))
    if free is None:
        return SolveError("not_converged", "No plan was found, even without the rules. Set solver.effort to thorough.")
    flown = replace(free, spec=transfer.spec)
    remedies = "; ".join(f"{rule.field} {rule.loosened(flown)}" for rule in RULES if rule.breach(flown))
    _check_starts(transfer, monitor)
    _check_held_starts(transfer, free.candidate, monitor)
    return SolveError(
        "not_converged",
        f"No plan was found that keeps the operating rules. One exists with {remedies or 'none'}. Loosen a rule "
        "towards that, allow more time, or set solver.effort to thorough.",
    )


def _thrifty_span(fastest: Plan) -> float:
    return math.tau * THRIFTY_OVER_FAST * max(1.0, fastest.revolutions)


def _check_starts(transfer: Transfer, monitor: Monitor) -> None:
    """Each shadow or window that the fastest transfer meets costs it a start."""
    rules = transfer.spec.rules
    if math.isinf(rules.max_burns) or not transfer.gates:
        return
    fastest = solved(without_rules(replace(transfer, goal="time", max_time=math.inf, is_time_exact=False)), monitor)
    if fastest is not None and fastest.burn_count > rules.max_burns:
        raise SolveError(
            "target_unreachable",
            f"operations.max_burns is {rules.max_burns:g}, and with the engine off in every shadow the fastest "
            f"transfer takes {fastest.burn_count} burns. Raise it to that or more, or raise max_thrust_n.",
        )


def _check_held_starts(transfer: Transfer, thrifty: Candidate | None, monitor: Monitor) -> None:
    """A held burn gains only while the orbit keeps its direction useful, so a long transfer takes many."""
    rules = transfer.spec.rules
    if thrifty is None or transfer.goal != "fuel" or not rules.is_held or math.isinf(rules.max_burns):
        return
    few = monitor.attempt(partial(laid_out, thrifty, transfer))
    if few is None or few.work >= HOPELESS_WORK:
        return
    many = monitor.attempt(partial(laid_out, thrifty, with_rule(transfer, max_burns=math.inf)))
    if many and many.work > ENOUGH_WORK:
        raise SolveError(
            "target_unreachable",
            f"operations.max_burns is {rules.max_burns:g}, and so many held burns do about {few.work:.0%} of the work. "
            f"Raise it to about {many.start.burn_count}, raise max_thrust_n, or set operations.steering to free.",
        )
