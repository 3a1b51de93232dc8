"""Starts under operating rules: impulses that keep them, and plans of freer transfers laid out within them."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from solver.transfer.guesses.impulsive import kicks
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.monitor import Monitor
from solver.transfer.problem.candidate import Candidate
from solver.transfer.problem.transfer import Transfer
from solver.transfer.rules.layout import Layout, laid_out, outside_windows, with_rule, without_rules
from solver.transfer.rules.pausing import paused
from solver.transfer.search.diagnosis import least
from solver.transfer.search.starts import (
    Attempt,
    drift_attempts,
    finished,
    from_candidate,
    impulsive_attempts,
    spiral_attempts,
)
from solver.transfer.stages.fewer_burns import FEW_BURNS

REFERENCE_TRIES, CALIBRATIONS = 3, 3
# The work of a layout, over what is needed. Below the first it is put off, and the burn stage can mend the second.
ENOUGH_WORK, MENDABLE_WORK, MENDABLE_RAD = 0.98, 0.15, 2 * math.tau
AIMED_SPARE = 0.3  # of what can be mended: a plan is more easily shortened than lengthened
FULL_DUTY = 0.98
KEPT_GAPS = 0.7  # times the share of the free plan's burns that the rules allow: the share of its spare time to use
LEAST_SHARE = 0.05
WORTH_HURRYING = 1.01  # times the free cost; a faster transfer is slow to find, and seldom comes so near
# The mean anomaly over which a held direction stays near the best one, and the transfer that has room for several.
HELD_RAD, LEAST_CUT_RAD = {"inertial": 2.5, "local": math.pi}, 2 * math.tau
MOST_JOINED = 1.5  # times the burns allowed; a plan of many with more is too unlike the answer to start from


class RuledStarts:
    def __init__(self, outlook: Outlook, free: Candidate | None, least_cost: Callable[[], float]) -> None:
        """`least_cost` gives that of the starts that have arrived so far: infinite while none has."""
        self.outlook, self.free, self.least_cost = outlook, free, least_cost
        self.transfer, self.monitor, self.rules = outlook.transfer, outlook.monitor, outlook.transfer.spec.rules
        self._doubtful: list[Layout] = []
        # Each of these gives its starts once, and solves nothing until it is asked.
        self._impulsive, self._hurried_plans = impulsive_attempts(outlook), self._hurried()
        self._weakened_plan = self._weakened(self.transfer)
        self._fastest_plan = self._weakened(replace(self.transfer, goal="time", max_time=math.inf))

    def likely(self, impulsive_count: int) -> Iterator[Attempt]:
        yield from itertools.islice(self._impulsive, impulsive_count)
        are_impulses = self._has_arrived and (self.free is None or self.free.guess == "impulsive")
        if not are_impulses:
            yield from self._from_freer_plans()
        if self.transfer.goal != "fuel" and self.rules.duty < FULL_DUTY:
            yield Attempt("impulsive", partial(kicks, self.outlook))

    def _from_freer_plans(self) -> Iterator[Attempt]:
        free = self.free
        if free is not None and free.burn_count > max(FEW_BURNS, MOST_JOINED * self.rules.max_burns):
            yield from itertools.islice(self._hurried_plans, 2)
            return
        direct = [] if free is None else list(self._if_enough(self._layout(free)))
        yield from direct
        if self.rules.duty < FULL_DUTY or self.rules.windows_s or not direct:
            yield from self._weakened_plan
        if free is None or self.least_cost() > WORTH_HURRYING * free.cost:
            yield from self._hurried_plans

    @property
    def _has_arrived(self) -> bool:
        return math.isfinite(self.least_cost())

    def spares(self) -> Iterator[Attempt]:
        yield from self._in_short_burns()
        yield from self._hurried_plans
        yield from self._weakened_plan
        yield from (from_candidate(x.start) for x in sorted(self._doubtful, key=lambda x: abs(x.work - 1)))
        yield from itertools.islice(self._impulsive, 1)
        yield Attempt("impulsive", partial(kicks, self.outlook))
        if self.transfer.goal == "fuel" and not self.transfer.is_time_exact:
            yield from self._fastest_plan
        yield from self._impulsive

    def _in_short_burns(self) -> Iterator[Attempt]:
        """A few long held burns can do the most work and yet not meet every element."""
        transfer, free = self.transfer, self.free
        if free is None or not self.rules.is_held:
            return
        longest_s = HELD_RAD[self.rules.steering] * free.duration / free.span * transfer.units.time_s
        if self.rules.min_burn_s < longest_s < self.rules.max_burn_s and free.span > LEAST_CUT_RAD:
            yield from self._weakened(with_rule(transfer, max_burn_s=longest_s))

    def _layout(self, reference: Candidate, transfer: Transfer | None = None) -> Layout | None:
        transfer = transfer or self.transfer
        with self.monitor.stage("guess"):
            if not self._keeps_time:
                reference = paused(reference, transfer)
            return self.monitor.attempt(partial(laid_out, reference, transfer))

    @property
    def _keeps_time(self) -> bool:
        """Whether a pause would spoil a phase or a drift. The windows then only weaken the engine."""
        return self.transfer.phasing is not None or self.transfer.gains_by_waiting or self._is_rendezvous

    @property
    def _is_rendezvous(self) -> bool:
        return self.transfer.is_time_exact and self.transfer.target.true_anomaly_rad is not None

    def _if_enough(self, layout: Layout | None) -> Iterator[Attempt]:
        if layout is None:
            return
        is_late = layout.start.duration > self.transfer.max_time * (1 + _mendable(layout))
        enough = ENOUGH_WORK if self.transfer.goal == "fuel" else 1 - _mendable(layout)
        if layout.work >= enough and not is_late:
            yield from_candidate(layout.start)
        elif not is_late:
            self._doubtful.append(layout)

    def _weakened(self, transfer: Transfer) -> Iterator[Attempt]:
        """From the plan of a weaker engine, which is made weaker or stronger until the rules allow just its work."""
        duty, is_thrifty = transfer.spec.rules.duty * self._open_share(transfer), transfer.goal == "fuel"
        freer = transfer if self._keeps_time else outside_windows(transfer)
        for left in reversed(range(CALIBRATIONS)):
            if (reference := solved(without_rules(freer, duty), self.monitor)) is None:
                if not is_thrifty or duty > FULL_DUTY:
                    return
                duty = math.sqrt(duty)
                continue
            if (layout := self._layout(reference, transfer)) is None:
                return
            room = _mendable(layout)
            if (layout.work >= ENOUGH_WORK if is_thrifty else abs(layout.work - 1) < room) or not left:
                yield from_candidate(replace(layout.start, transfer=self.transfer))
                if is_thrifty or self._has_arrived:
                    return
                # The burn stage adds no burn, so a plan that fell short needs a longer reference.
                duty *= min(layout.work, 1.0) / (1 + room)
                continue
            self._doubtful.append(layout._replace(start=replace(layout.start, transfer=self.transfer)))
            duty = min(1.0, duty * layout.work / (1 + AIMED_SPARE * room))

    def _open_share(self, transfer: Transfer) -> float:
        if not self._keeps_time:
            return 1.0
        time_s = transfer.units.time_s * (self.free.duration if self.free else self.outlook.likely_routes[0].duration)
        time_s = float(self.rules.elapsed_s(time_s)) if transfer.goal != "fuel" else time_s
        return max(float(self.rules.open_s(time_s)) / time_s, LEAST_SHARE)

    def _hurried(self) -> Iterator[Attempt]:
        """With less time, the best plan has fewer gaps of itself."""
        transfer, free = self.transfer, self.free
        if transfer.goal != "fuel" or transfer.is_time_exact or (free and free.burn_count <= self.rules.max_burns):
            return
        if free is not None and (share := KEPT_GAPS * self.rules.max_burns / free.burn_count) > LEAST_SHARE:
            weakened = without_rules(replace(transfer, max_time=math.inf), self.rules.duty)
            if (fastest := least(weakened, "time", self.monitor, probes=1)) and fastest.duration < free.duration:
                max_time = fastest.duration + share * (free.duration - fastest.duration)
                max_time = float(self.rules.elapsed_s(max_time * transfer.units.time_s)) / transfer.units.time_s
                yield from self._weakened(replace(transfer, max_time=min(max_time, transfer.max_time)))
        yield from self._fastest_plan


def _mendable(layout: Layout) -> float:
    return min(MENDABLE_WORK, MENDABLE_RAD / layout.start.span)


def solved(transfer: Transfer, monitor: Monitor) -> Candidate | None:
    """The first start that arrives."""
    outlook, estimate_kg = Outlook(transfer, monitor), monitor.propellant_kg
    impulsive = itertools.islice(impulsive_attempts(outlook), int(not outlook.waits))
    starts = itertools.chain(drift_attempts(outlook), impulsive, spiral_attempts(outlook))
    plans = (finished(outlook, start) for _, start in itertools.islice(starts, REFERENCE_TRIES))
    found = next((x for x in plans if x and x.arrives), None)
    monitor.propellant_kg = estimate_kg
    return found
