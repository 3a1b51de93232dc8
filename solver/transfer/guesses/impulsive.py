"""The impulsive guess: the best few impulses, each widened into a burn, or into one a lap where time allows."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from solver.astro.elements import angle_between_rad, conic
from solver.transfer.guesses.outlook import Outlook
from solver.transfer.impulses.chain import Chain
from solver.transfer.impulses.laps import Sharing, sharings
from solver.transfer.impulses.meeting import in_phase
from solver.transfer.impulses.resting import rested
from solver.transfer.impulses.survey import Survey
from solver.transfer.impulses.widening import widened
from solver.transfer.monitor import Monitor
from solver.transfer.problem.candidate import SAME_COST, Candidate, Start
from solver.transfer.problem.transfer import Transfer

# A wider burn is too unlike an impulse to start from; and many wide ones are a spiral, which averaging does better.
WIDEST_RAD, FEW_PIECES, WIDEST_OF_MANY_RAD = 4.0, 10, 2.0
MODEL_DOUBT = 0.3  # of the loss to finite burns; a rival that is within it of the best may yet win
SPARED = 0.8 * SAME_COST  # what is given up here for fewer burns, with room for the model to err
CRAMPED = 0.99  # of the room for laps
CRAMPED_LOSS = 3.0  # times the loss: what two burns add to it by becoming one, if the limit leaves them no width
MENDABLE_PHASE = 1.0  # times the delta-v and the span: about what moving the burns in time can gain
MOST_FAST_SEEDS, NEARLY_AS_FAST = 3, 1.25
# Equinoctial elements are faster, but fail on an ellipse longer than this, and in a burn that turns the plane more.
MOST_ECCENTRICITY, MOST_TURN_RAD = 0.8, 0.6


def starts(outlook: Outlook) -> Iterator[Start]:
    transfer, survey = outlook.transfer, outlook.survey
    if transfer.goal != "fuel":
        near = [chain for merit, chain in survey.seeds if merit < NEARLY_AS_FAST * survey.seeds[0][0]]
        yield from (partial(_candidate, rested(chain, transfer), transfer, 0.0) for chain in near[:MOST_FAST_SEEDS])
        return
    ladders = [sharings(transfer, optimum) for optimum in survey.optima]
    ladders = sorted((x for x in ladders if x and _is_like_impulses(x[-1])), key=lambda x: x[-1].delta_v)
    ladders = [x for x in ladders if x[0].use <= 1 or not transfer.spec.rules]
    if not ladders:
        return
    best = ladders[0][-1]
    fewest = [_fewest(ladder, transfer) for ladder in ladders]
    rivals = sorted([*fewest[1:], *_reshared(fewest[0])], key=lambda x: x.delta_v)
    # Laps that take all the room leave none for the burns' own width, so fewer may do as well.
    roomier = [x for x in ladders[0] if x.pieces.sum() == fewest[0].pieces.sum() - 1 and fewest[0].use > CRAMPED]
    for sharing in [fewest[0], *(x for x in rivals if _may_win(x, fewest[0])), *filter(_is_like_impulses, roomier)]:
        forgone = transfer.propellant(sharing.delta_v) - transfer.propellant(best.delta_v)
        yield partial(_candidate, sharing.chain, transfer, forgone if sharing is fewest[0] else 0.0)


def fewest_kicks(transfer: Transfer, monitor: Monitor) -> Sharing | None:
    """The thrifty impulses, in as few pieces as the rules allow."""
    thrifty = replace(transfer, goal="fuel")
    firsts = (x for optimum in Survey(thrifty, monitor).optima for x in sharings(thrifty, optimum)[:1])
    return min(filter(_is_like_impulses, firsts), key=lambda x: x.chain.duration, default=None)


def kicks(outlook: Outlook) -> Candidate | None:
    sharing = fewest_kicks(outlook.transfer, outlook.monitor)
    return _candidate(sharing.chain, outlook.transfer, 0.0) if sharing else None


def _is_like_impulses(sharing: Sharing) -> bool:
    return bool(sharing.widths_rad.max() < (WIDEST_RAD if sharing.pieces.sum() <= FEW_PIECES else WIDEST_OF_MANY_RAD))


def _fewest(ladder: list[Sharing], transfer: Transfer) -> Sharing:
    most = (1 + SPARED) * transfer.propellant(ladder[-1].delta_v)
    return next(x for x in ladder if transfer.propellant(x.delta_v) <= most)


def _reshared(sharing: Sharing) -> list[Sharing]:
    """With one piece moved from an impulse to another."""
    moves = itertools.permutations(range(len(sharing.pieces)), 2)
    moved = (sharing.with_piece(giver, -1).with_piece(taker) for giver, taker in moves if sharing.pieces[giver] > 1)
    return [x for x in moved if x.keeps_rules and x.use <= 1]


def _may_win(rival: Sharing, best: Sharing) -> bool:
    is_cramped = best.optimum.chain.span > CRAMPED * best.transfer.max_span
    most = best.delta_v * (1 - SAME_COST) + is_cramped * CRAMPED_LOSS * best.loss
    return rival.delta_v - MODEL_DOUBT * min(rival.loss, 2 * best.loss) < most


def _candidate(chain: Chain, transfer: Transfer, forgone: float) -> Candidate | None:
    if transfer.phasing is not None:
        chain, lead_rad = in_phase(chain, transfer)
        if lead_rad > MENDABLE_PHASE * chain.delta_v * max(chain.span, math.tau):
            return None
    _, apses, normals = conic(chain.positions, chain.after, 1.0)
    turns_rad = angle_between_rad(normals, np.cross(chain.positions, chain.before))
    is_mild = np.linalg.norm(apses, axis=1).max() < MOST_ECCENTRICITY and turns_rad.max() < MOST_TURN_RAD
    course, is_cartesian = widened(chain, transfer, transfer.thrust), transfer.goal != "fuel" or not is_mild
    return replace((course.gated() if is_cartesian else course).candidate("impulsive", is_cartesian), forgone=forgone)
