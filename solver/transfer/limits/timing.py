"""The rules on when the engine fires: how often, for how long, how far apart, and never in a window."""

import math
from dataclasses import replace

import numpy as np

from solver.ocp.arrays import Floats
from solver.ocp.problem import Schedule
from solver.transfer.limits.limit import Flown, Limit, Rule, Statement

SLACK_S = 5e-4  # of rounding, by which a flight may pass a rule
MARGIN_S = 2e-3  # that the optimiser keeps from a rule, where the rules leave it that
TOUCHING_S = 0.1  # a plan that is so near to a rule is held by it
COUNT_SLACK = 0.5  # of a burn, so that one too many is a breach


class Timing(Limit):
    """Imposes those rules on the burn stage together. The number of burns is settled before that stage."""

    def imposed(self, statement: Statement) -> Statement:
        problem, layout, transfer, scales, _ = statement
        rules, unit_s = transfer.rules, scales.duration * transfer.units.time_s
        if not rules:
            return statement
        margin_s = min(MARGIN_S, (rules.max_burn_s - rules.min_burn_s) / 4)
        shortest_s = rules.min_burn_s and rules.min_burn_s + margin_s
        schedule = Schedule(
            length=(shortest_s / unit_s, (rules.max_burn_s - margin_s) / unit_s),
            least_gap=(rules.gap_s + MARGIN_S) / unit_s,
            windows=(rules.windows + np.array([-MARGIN_S, MARGIN_S])) / unit_s,
        )
        drop_idle = problem.drop_idle[0] and not rules.windows_s, problem.drop_idle[1]
        return statement._replace(problem=replace(problem, schedule=schedule, clock=layout.time, drop_idle=drop_idle))

    def breach(self, flown: Flown) -> str | None:
        is_throttled = flown.spec.rules and any(table.throttle.min() < 1 for table in flown.tables)
        return "fires at part throttle, which operations rules out" if is_throttled else None


class BurnCount(Rule):
    field = "operations.max_burns"

    def room(self, flown: Flown) -> float:
        return (flown.spec.rules.max_burns - len(flown.tables)) / COUNT_SLACK

    def loosened(self, flown: Flown) -> str:
        return f"at {len(flown.tables)}"


class _Timed(Rule):
    touching = TOUCHING_S / SLACK_S


class LongestBurn(_Timed):
    field = "operations.max_burn_s"

    def room(self, flown: Flown) -> float:
        return (flown.spec.rules.max_burn_s - np.diff(flown.burns_s).max()) / SLACK_S

    def loosened(self, flown: Flown) -> str:
        return f"at {math.ceil(np.diff(flown.burns_s).max())}"


class ShortestBurn(_Timed):
    field = "operations.min_burn_s"

    def room(self, flown: Flown) -> float:
        return (np.diff(flown.burns_s).min() - (flown.spec.rules.min_burn_s or -math.inf)) / SLACK_S

    def loosened(self, flown: Flown) -> str:
        return f"at {math.floor(np.diff(flown.burns_s).min())}"


class LeastCoast(_Timed):
    field = "operations.min_coast_s"

    def room(self, flown: Flown) -> float:
        return (_least_gap_s(flown) - (flown.spec.rules.min_coast_s or -math.inf)) / SLACK_S

    def loosened(self, flown: Flown) -> str:
        return f"at {math.floor(_least_gap_s(flown))}"


def _least_gap_s(flown: Flown) -> float:
    return float((flown.burns_s[1:, 0] - flown.burns_s[:-1, 1]).min(initial=math.inf))


class Windows(_Timed):
    field = "operations.no_thrust_s"

    def room(self, flown: Flown) -> float:
        return float(_clearances_s(flown).min(initial=math.inf)) / SLACK_S

    def loosened(self, flown: Flown) -> str:
        entered = flown.spec.rules.windows[_clearances_s(flown) < -SLACK_S]
        others = f" and {len(entered) - 1} more" if len(entered) > 1 else ""
        return f"less the window from {entered[0, 0]:.10g} s{others}"


def _clearances_s(flown: Flown) -> Floats:
    """Return how far the nearest burn keeps from each window."""
    (starts_s, ends_s), windows_s = flown.burns_s.T[:, :, None], flown.spec.rules.windows
    return np.maximum(starts_s - windows_s[:, 1], windows_s[:, 0] - ends_s).min(axis=0)
