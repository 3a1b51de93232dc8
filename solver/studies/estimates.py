"""Averaged estimates of the least propellant for one transfer under a series of limits on its duration."""

import math

import numpy as np

from solver.request.specification import Specification
from solver.result.schema import TradePoint
from solver.transfer.canonical import canonical
from solver.transfer.guesses.context import GuessContext
from solver.transfer.monitor import Monitor
from solver.transfer.search.default_limits import with_revolutions_capped
from solver.transfer.search.diagnosis import check_propellant
from solver.transfer.stages.averaged import Averaged, solved_nearby
from solver.transfer.stages.end_effects import corrected_propellant

LEAST_REVOLUTIONS = 15.0  # with fewer, an averaged estimate can be more than 1% out


class Estimator:
    """Starts each estimate from the last, which should have had more time.

    Between circles a short transfer is a symmetric spiral, and that stays a saddle point as time is added. Going from
    long to short keeps the burns at the apsides for as long as they pay.
    """

    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._last: Averaged | None = None

    def __call__(self, spec: Specification) -> TradePoint | None:
        """Return None if the transfer has to be flown. Raises `SolveError` if the tank is too small."""
        transfer = with_revolutions_capped(canonical(spec))[0]
        context = GuessContext(transfer, self._monitor, is_rough=True)
        if context.revolutions <= LEAST_REVOLUTIONS or spec.rules:  # Averaging has no single burns for rules to bind.
            return None
        found = self._continued(context) or next((x for x in context.averaged.best() if x.arrives), None)
        if found is None or found.span / math.tau <= LEAST_REVOLUTIONS:
            return None
        self._last = found
        check_propellant(found)
        propellant = corrected_propellant(found)
        return TradePoint(
            duration_s=found.duration * transfer.units.time_s,
            propellant_kg=propellant * spec.mass_kg,
            delta_v_m_s=-1e3 * transfer.exhaust * transfer.units.speed_km_s * math.log1p(-propellant),
            revolutions=found.span / math.tau,
            flown=False,
            request=spec.echo,
        )

    def _continued(self, context: GuessContext) -> Averaged | None:
        last, transfer = self._last, context.transfer
        if last is None or transfer.target.phasing:
            return None
        if not np.array_equal(last.transfer.units.frame, transfer.units.frame):
            return None
        with self._monitor.stage("averaged") as settings:
            found = solved_nearby(last, transfer, settings)
        return found if found is not None and found.arrives else None
