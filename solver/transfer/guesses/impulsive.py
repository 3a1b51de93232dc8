"""The impulsive guess: the best few impulses, each widened into a burn, or into one a lap where time allows."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from solver.astro.elements import angle_between_rad, conic
from solver.transfer.candidate import SAME_COST, Candidate, Start
from solver.transfer.guesses.context import GuessContext
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.laps import Splitting, splittings
from solver.transfer.impulses.meeting import in_phase
from solver.transfer.impulses.survey import Survey
from solver.transfer.impulses.waiting import within_rules
from solver.transfer.impulses.widening import widened
from solver.transfer.monitor import Monitor
from solver.transfer.problem.objective import MINIMUM_FUEL
from solver.transfer.problem.transfer import Transfer

# A wider burn is too unlike an impulse to start from; and many wide ones are a spiral, which averaging does better.
WIDEST_RAD, FEW_PIECES, WIDEST_OF_MANY_RAD = 4.0, 10, 2.0
MODEL_DOUBT = 0.3  # of the loss to finite burns; a rival that is within it of the best may yet win
SPARED = 0.8 * SAME_COST  # what is given up here for fewer burns, with room for the model of that loss to err
CRAMPED = 0.99  # of the room for laps
CRAMPED_LOSS = 3.0  # times the loss: what two burns add to it by becoming one, if the limit leaves them no width
MENDABLE_PHASE = 1.0  # times the delta-v and the span: about what moving the burns in time can gain
MOST_FAST_SEEDS, NEARLY_AS_FAST = 3, 1.25  # for least time, so many seeds are tried within this factor of the best
# Equinoctial elements are faster, but fail on an ellipse longer than this, and in a burn that turns the plane more.
MOST_ECCENTRICITY, MOST_TURN_RAD = 0.8, 0.6


def starts(context: GuessContext) -> Iterator[Start]:
    return (_cheapest if context.transfer.objective.prices_propellant else _fastest)(context.transfer, context.survey)


def _fastest(transfer: Transfer, survey: Survey) -> Iterator[Start]:
    near = [chain for merit, chain in survey.seeds if merit < NEARLY_AS_FAST * survey.seeds[0][0]]
    return (partial(_candidate, within_rules(chain, transfer), transfer) for chain in near[:MOST_FAST_SEEDS])


def _cheapest(transfer: Transfer, survey: Survey) -> Iterator[Start]:
    """Yield the split of the impulses with the fewest burns at nearly the least cost, and then its close rivals."""
    series = [splittings(transfer, optimum) for optimum in survey.optima]
    series = sorted((x for x in series if x and _is_like_impulses(x[-1])), key=lambda x: x[-1].delta_v)
    if not (series := [x for x in series if x[0].room_used <= 1 or not transfer.rules]):
        return
    first, *others = (_fewest(x, transfer) for x in series)
    forgone = transfer.propellant(first.delta_v) - transfer.propellant(series[0][-1].delta_v)
    yield partial(_candidate, first.chain, transfer, forgone)
    rivals = [x for x in sorted([*others, *_with_a_piece_moved(first)], key=lambda x: x.delta_v) if _may_win(x, first)]
    yield from (partial(_candidate, x.chain, transfer) for x in [*rivals, *_with_a_lap_fewer(first, series[0])])


def fewest_kicks(transfer: Transfer, monitor: Monitor) -> Splitting | None:
    """Return the impulses of least delta-v, whatever the objective, in as few pieces as the rules allow."""
    cheap = replace(transfer, objective=MINIMUM_FUEL)
    firsts = (x for optimum in Survey(cheap, monitor).optima for x in splittings(cheap, optimum)[:1])
    return min(filter(_is_like_impulses, firsts), key=lambda x: x.chain.duration, default=None)


def _is_like_impulses(plan: Splitting) -> bool:
    return bool(plan.widths_rad.max() < (WIDEST_RAD if plan.pieces.sum() <= FEW_PIECES else WIDEST_OF_MANY_RAD))


def _fewest(series: list[Splitting], transfer: Transfer) -> Splitting:
    most = (1 + SPARED) * transfer.propellant(series[-1].delta_v)
    return next(x for x in series if transfer.propellant(x.delta_v) <= most)


def _with_a_piece_moved(plan: Splitting) -> list[Splitting]:
    moves = itertools.permutations(range(len(plan.pieces)), 2)
    moved = (plan.with_piece(giver, -1).with_piece(taker) for giver, taker in moves if plan.pieces[giver] > 1)
    return [x for x in moved if x.keeps_rules and x.room_used <= 1]


def _with_a_lap_fewer(plan: Splitting, series: list[Splitting]) -> list[Splitting]:
    """Laps that take all the room leave none for the burns' own width, so one fewer may do as well."""
    fewer = (x for x in series if x.pieces.sum() == plan.pieces.sum() - 1 and _is_like_impulses(x))
    return list(fewer) if plan.room_used > CRAMPED else []


def _may_win(rival: Splitting, best: Splitting) -> bool:
    is_cramped = best.optimum.chain.span > CRAMPED * best.transfer.max_span
    most = best.delta_v * (1 - SAME_COST) + is_cramped * CRAMPED_LOSS * best.loss
    return rival.delta_v - MODEL_DOUBT * min(rival.loss, 2 * best.loss) < most


def _candidate(chain: Chain, transfer: Transfer, forgone: float = 0.0) -> Candidate | None:
    if transfer.target.phasing is not None:
        chain, lead_rad = in_phase(chain, transfer)
        if lead_rad > MENDABLE_PHASE * chain.delta_v * max(chain.span, math.tau):
            return None
    path = widened(chain, transfer, transfer.thrust)
    suits_elements = transfer.objective.prices_propellant and _is_mild(chain)
    return replace(path.in_elements() if suits_elements else path.masked().in_cartesian(), forgone=forgone)


def _is_mild(chain: Chain) -> bool:
    _, apses, normals = conic(chain.positions, chain.after, 1.0)
    turns_rad = angle_between_rad(normals, np.cross(chain.positions, chain.before))
    return bool(np.linalg.norm(apses, axis=1).max() < MOST_ECCENTRICITY and turns_rad.max() < MOST_TURN_RAD)
