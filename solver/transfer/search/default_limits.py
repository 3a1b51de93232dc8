"""The limits that the solver sets itself: where a request gives none, and where it gives more than is of use."""

import math
from collections.abc import Iterator
from dataclasses import replace

from solver.request.specification import Specification
from solver.transfer.guesses.outlook import expected_span
from solver.transfer.monitor import Monitor
from solver.transfer.problem.transfer import Transfer
from solver.transfer.search.diagnosis import least, rounded_up

# Multiples of the shortest transfer. The later ones serve only if no plan is found within the earlier.
ALLOWANCES = (1.5, 3.0, 8.0)
MOST_COUNTED_REVOLUTIONS = 3.0  # a longer transfer is limited by its duration, which means more to an analyst
# Burns a hundredth of the transfer long are within about 0.01% of impulses, so more revolutions only add burns.
USEFUL_OVER_LEAST, LEAST_USEFUL_REVOLUTIONS, MOST_REVOLUTIONS = 100.0, 12.0, 2000.0


def is_unlimited(transfer: Transfer) -> bool:
    return transfer.goal == "fuel" and math.isinf(transfer.max_span) and math.isinf(transfer.max_time)


def limited_requests(transfer: Transfer, monitor: Monitor) -> Iterator[tuple[Specification, str]]:
    """The request with a limit, each more generous than the last, and a note that says so."""
    span, duration = transfer.least_span, transfer.burn_time(transfer.spiral.delta_v)
    if span > math.pi and (shortest := least(transfer, "time", monitor, probes=1)) is not None:
        span, duration = shortest.span, shortest.duration
    waits = sum(orbit.true_anomaly_rad is not None for orbit in (transfer.initial, transfer.target))
    for allowance in ALLOWANCES:
        if span / math.tau <= MOST_COUNTED_REVOLUTIONS:
            least_revolutions = (1 + waits / 2) * allowance / ALLOWANCES[0]
            name, value = "max_revolutions", rounded_up(max(least_revolutions, allowance * span / math.tau))
        else:
            name, value = "max_duration_s", rounded_up(allowance * duration * transfer.units.time_s)
        note = (
            f"With time unlimited there is no least propellant, so limits.{name} was set to {value:.10g}: about "
            f"{allowance:g} times the shortest transfer, and at least a revolution. Raise it to save propellant."
        )
        yield transfer.spec.with_limits(**{name: value}), note


def within_use(transfer: Transfer) -> tuple[Transfer, list[str]]:
    """The transfer with no more revolutions than can be of use, and a note if that is fewer than it allows."""
    if transfer.goal != "fuel" or transfer.is_time_exact:
        return transfer, []
    useful = max(LEAST_USEFUL_REVOLUTIONS, USEFUL_OVER_LEAST * transfer.least_span / math.tau)
    reason = "more would add burns and save next to nothing"
    if useful > MOST_REVOLUTIONS or transfer.gains_by_waiting:
        useful = max(MOST_REVOLUTIONS, useful / USEFUL_OVER_LEAST * ALLOWANCES[0])
        reason = "the most that the solver takes on"
    if expected_span(transfer) <= math.tau * useful:
        return transfer, []
    note = f"The search kept within {math.ceil(useful)} revolutions: {reason}."
    return replace(transfer, max_span=math.tau * math.ceil(useful)), [note]
