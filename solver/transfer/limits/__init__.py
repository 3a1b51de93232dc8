"""The limits and operating rules of a request: how each binds the solver, and how a flight is judged by it."""

from solver.transfer.limits.altitude import Altitude
from solver.transfer.limits.eclipses import Eclipses
from solver.transfer.limits.limit import Limit, Rule
from solver.transfer.limits.pointing import Held, Pointing, TurnRate
from solver.transfer.limits.timing import BurnCount, LeastCoast, LongestBurn, ShortestBurn, Timing, Windows
from solver.transfer.limits.totals import DryMass, Duration, Revolutions

RULES: tuple[Rule, ...] = (BurnCount(), LongestBurn(), ShortestBurn(), LeastCoast(), Windows(), Held(), TurnRate())
LIMITS: tuple[Limit, ...] = (Revolutions(), Duration(), Altitude(), DryMass(), Eclipses(), Timing(), Pointing(), *RULES)
