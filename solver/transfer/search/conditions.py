"""The conditions under which the strategies take a step. Each is a question about what the search knows so far."""

import math

from solver.transfer.guesses.context import GuessContext
from solver.transfer.guesses.drift import only_drifts
from solver.transfer.search.effort import MOST_MIXED_REVOLUTIONS
from solver.transfer.search.state import SearchState
from solver.transfer.stages.fewer_burns import FEW_BURNS

CLEAR_LEAD = 1e-3  # of the cost: more than a coarse mesh misjudges it by
SAME_OPTIMUM = 2e-5  # two starts whose costs differ by less than this share have found one plan
MENDABLE_MISS = 0.05  # of the delta-v; over few revolutions, one more burn can make up for so much
FULL_DUTY = 0.98  # an engine that may fire for this share of the time is not held back by its rests
MOST_JOINED = 1.5  # times the burns allowed; a plan with more is too unlike the answer to start from
WORTH_HURRYING = 1.01  # times the cost without rules; a faster transfer is slow to find, and seldom comes so near


def engine_is_strong(context: GuessContext) -> bool:
    return context.transfer.least_span < context.transfer.objective.most_impulsive_rad


def forces_do_little(state: SearchState) -> bool:
    return not state.waits or state.transfer.forces.is_two_body


def follows_up(state: SearchState) -> bool:
    return state.effort.follows_up and bool(state.arrived)


def none_has_arrived(state: SearchState) -> bool:
    return not state.arrived


def drift_is_not_enough(state: SearchState) -> bool:
    return not (state.effort.stops_at_drift and any(x.guess == "drift" and only_drifts(x) for x in state.arrived))


def best_is_in_doubt(state: SearchState) -> bool:
    """Say whether to go on: the best cost is not yet near the impulsive one, and too few guesses agree on it."""
    transfer, effort, arrived = state.transfer, state.effort, state.arrived
    if not arrived:
        return True
    best, impulsive = arrived[0], state.survey.likely_delta_v
    is_too_short = not transfer.objective.prices_propellant and transfer.least_span < effort.least_spiral_rad
    if is_too_short and best.guess == "impulsive":
        return False
    if impulsive is not None and best.cost < transfer.propellant(impulsive * effort.near_impulses):
        return False
    return len({x.guess for x in arrived if x.cost < best.cost * (1 + SAME_OPTIMUM)}) < effort.agreeing_guesses


def impulses_may_beat_waiting(state: SearchState) -> bool:
    if forces_do_little(state) or state.transfer.is_time_exact:
        return False
    optima = state.survey.optima
    return bool(optima) and state.transfer.propellant(optima[0].chain.delta_v) * (1 + CLEAR_LEAD) < state.least_cost


def may_arrive_early(state: SearchState) -> bool:
    """Say whether the objective is minimum fuel with a free final time, so that a faster transfer is a guess."""
    return state.transfer.objective.prices_propellant and not state.transfer.is_time_exact


def rules_cost_something(state: SearchState) -> bool:
    return state.unruled is None or state.least_cost >= state.effort.near_unruled * state.unruled.cost


def rules_cost_in_doubt(state: SearchState) -> bool:
    return rules_cost_something(state) and len(state.arrived) < state.effort.starts + state.effort.follows_up


def needs_a_reference(state: SearchState) -> bool:
    """Say whether to reschedule an unruled plan, which is needless if impulses won unruled and arrive here too."""
    are_impulses = state.unruled is None or state.unruled.guess == "impulsive"
    return not (are_impulses and state.arrived and all(name in ("impulsive", "halved") for name, _ in state.tried))


def needs_fewer_burns(state: SearchState) -> bool:
    return may_arrive_early(state) and not (
        state.unruled and state.unruled.burn_count <= state.transfer.rules.max_burns
    )


def unruled_has_far_too_many_burns(state: SearchState) -> bool:
    most = max(FEW_BURNS, MOST_JOINED * state.transfer.rules.max_burns)
    return state.unruled is not None and state.unruled.burn_count > most


def unruled_is_a_guide(state: SearchState) -> bool:
    return not unruled_has_far_too_many_burns(state)


def needs_a_weaker_reference(state: SearchState) -> bool:
    rules, has_rescheduled = state.transfer.rules, any(name == "rescheduled" for name, _ in state.tried)
    return unruled_is_a_guide(state) and (rules.duty < FULL_DUTY or bool(rules.windows_s) or not has_rescheduled)


def rules_cost_over_a_percent(state: SearchState) -> bool:
    least = state.unruled.cost if state.unruled else -math.inf
    return unruled_is_a_guide(state) and state.least_cost > WORTH_HURRYING * least


def held_burns_fell_just_short(state: SearchState) -> bool:
    _, last = state.tried[-1]
    if last is None or last.arrives or not state.transfer.rules.is_held:
        return False
    return last.miss <= MENDABLE_MISS * last.scales.delta_v and last.span <= math.tau * MOST_MIXED_REVOLUTIONS
