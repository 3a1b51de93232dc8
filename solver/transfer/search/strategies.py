"""The search's whole policy, as one table from the regime of a transfer to the guesses that it is given.

A strategy's `usual` steps are taken in order, and the best plans are flown. While none flies, the `spares` are taken
one start at a time. No guess gives the same start twice, so a later step goes on from where an earlier one stopped.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from solver.transfer.guesses.context import LEAST_AVERAGED_REVOLUTIONS, GuessContext
from solver.transfer.search import conditions as when
from solver.transfer.search.effort import MOST_MIXED_REVOLUTIONS, MOST_RELAXED_REVOLUTIONS, MULTIMODAL_STARTS
from solver.transfer.search.state import SearchState

MOST_CHEAP_REVOLUTIONS = 7.0  # up to here the relaxed stage costs less than the averaged one
ALL, BY_EFFORT = math.inf, None


class Step(NamedTuple):
    guesses: str  # names; a start is taken from each in this order, and then from them all by turns
    most: float | None = ALL  # starts
    needs: tuple[Callable[[SearchState], bool], ...] = ()  # conditions, which are asked again before each start


class Strategy(NamedTuple):
    regime: Callable[[GuessContext], bool]
    usual: tuple[Step, ...]
    spares: tuple[Step, ...]
    repair: Step | None = None  # is taken after each start
    spirals: str = ""  # the guesses for a weak engine, which an auxiliary search takes too


# Where a limit leaves little room, the best guess is the feasible path that the check of the limits found.
_WITHIN_LIMITS = Step("within_limits", ALL, (when.none_has_arrived,))


def _unruled(regime: Callable[[GuessContext], bool], spirals: str) -> Strategy:
    usual = (
        # Where it applies, a drift orbit takes one solve and is nearly always the answer.
        Step("drift"),
        # Impulses find the structure globally, and their cost tells when later starts can gain little.
        Step("impulsive", BY_EFFORT, (when.engine_is_strong, when.forces_do_little, when.drift_is_not_enough)),
        Step(spirals, BY_EFFORT, (when.drift_is_not_enough, when.best_is_in_doubt)),
        # Two-body impulses know nothing of what a long wait gains, so there they come last.
        Step("impulsive", 1, (when.engine_is_strong, when.drift_is_not_enough, when.impulses_may_beat_waiting)),
        # The least time has a local optimum at about each half turn.
        Step("other_span", ALL, (when.follows_up,)),
    )
    spares = (  # Impulses are cheap, so they come first, unless the plan waits.
        _WITHIN_LIMITS,
        Step("impulsive", ALL, (when.engine_is_strong, when.forces_do_little)),
        Step(spirals, 1),
        Step("impulsive", 1, (when.engine_is_strong,)),
        Step(spirals),
        Step("impulsive", ALL, (when.engine_is_strong,)),
    )
    return Strategy(regime, usual, spares, spirals=spirals)


_REFERENCE = when.rules_cost_in_doubt, when.needs_a_reference
_RULED = Strategy(
    regime=lambda x: bool(x.transfer.rules),
    usual=(
        # Impulses can be split and put off to keep the rules exactly.
        Step("impulsive", BY_EFFORT, (when.engine_is_strong, when.rules_cost_in_doubt)),
        # An unruled plan with far too many burns is a poor guess. The optimum for a shorter time has fewer burns.
        Step("shorter_duration fastest", 2, (*_REFERENCE, when.needs_fewer_burns, when.unruled_has_far_too_many_burns)),
        Step("rescheduled", ALL, (*_REFERENCE, when.unruled_is_a_guide)),
        # A duty cycle or a window acts like a weaker engine, which takes another path.
        Step("weaker_engine", ALL, (*_REFERENCE, when.needs_a_weaker_reference)),
        Step("shorter_duration fastest", ALL, (*_REFERENCE, when.needs_fewer_burns, when.rules_cost_over_a_percent)),
        # The best plan's own costates may ask for other burns.
        Step("rescheduled_best", ALL, (when.follows_up, when.rules_cost_something)),
    ),
    spares=(
        Step("rescheduled", ALL, (when.unruled_is_a_guide,)),
        # A few long held burns can have the most effect, and yet not meet every end condition.
        Step("short_burns"),
        Step("shorter_duration fastest", ALL, (when.needs_fewer_burns,)),
        Step("weaker_engine"),
        Step("impulsive", 1, (when.engine_is_strong,)),
        Step("fastest", ALL, (when.may_arrive_early,)),
        Step("impulsive", ALL, (when.engine_is_strong,)),
    ),
    # Burns of fixed direction may be too few to meet every end condition, so the longest is split.
    repair=Step("halved", 2, (when.held_burns_fell_just_short,)),
)

STRATEGIES = (  # The first whose regime holds is taken.
    _RULED,
    # The other spirals need closed orbits.
    _unruled(lambda x: x.transfer.is_open, "tangential"),
    # Each quarter of the orbit has an optimum of its own, and the energy guess starts from each in turn.
    _unruled(lambda x: x.is_multimodal, "energy " * MULTIMODAL_STARTS + "averaged"),
    # Averaging means little over so few revolutions.
    _unruled(lambda x: x.revolutions < LEAST_AVERAGED_REVOLUTIONS, "energy energy energy averaged"),
    # Either guess may find the better burns, so they alternate, with the cheaper first.
    _unruled(lambda x: x.revolutions < MOST_CHEAP_REVOLUTIONS, "energy averaged"),
    _unruled(lambda x: x.revolutions < MOST_MIXED_REVOLUTIONS, "averaged energy"),
    # The relaxed stage is slow here, and seldom wins.
    _unruled(lambda x: x.revolutions < MOST_RELAXED_REVOLUTIONS, "averaged averaged averaged energy"),
    # Over more revolutions the relaxed stage does not converge.
    _unruled(lambda x: True, "averaged"),
)


def strategy_for(context: GuessContext) -> Strategy:
    return next(strategy for strategy in STRATEGIES if strategy.regime(context))


def requested_strategy(context: GuessContext) -> Strategy:
    """Return the strategy that `solver.initial_guess` asks for. Under rules that governs only the plan without them."""
    name, strategy = context.transfer.spec.request.solver.initial_guess, strategy_for(context)
    if name == "auto" or context.transfer.rules:
        return strategy
    guesses = strategy.spirals if context.transfer.is_open and name != "impulsive" else name
    return strategy._replace(usual=(Step(guesses, BY_EFFORT),), spares=(_WITHIN_LIMITS, Step(guesses)))
