"""Each guess, fallback and special case of the solver, with a way to switch it off and to see whether it acts."""

import pkgutil
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any
from unittest import mock

import numpy as np

from solver.ocp.mesh import Arcs
from solver.transfer.guesses import GUESSES
from solver.transfer.search.multistart import EVERY_GUESS


@dataclass(frozen=True)
class Guess:
    """It is switched off by giving no start, and acts if it gives one."""

    name: str

    def switched_off(self) -> AbstractContextManager[Any]:
        return self._replaced(lambda context: iter(()))

    def watched(self, acted: set[str]) -> AbstractContextManager[Any]:
        real = EVERY_GUESS[self.name]

        def starts(context: Any) -> Iterator[Any]:
            for start in real(context):
                acted.add(self.name)
                yield start

        return self._replaced(starts)

    @contextmanager
    def _replaced(self, guess: Callable[..., Any]) -> Iterator[None]:
        with ExitStack() as stack:
            for table in (x for x in (GUESSES, EVERY_GUESS) if self.name in x):
                stack.enter_context(mock.patch.dict(table, {self.name: guess}))
            yield


@dataclass(frozen=True)
class Function:
    """It is switched off by a neutral function in its place, and acts if it returns what that would not."""

    name: str
    path: str  # within the package `solver`, as its caller looks it up
    neutral: Callable[..., Any]

    def switched_off(self) -> AbstractContextManager[Any]:
        return mock.patch(f"solver.{self.path}", self.neutral)

    def watched(self, acted: set[str]) -> AbstractContextManager[Any]:
        real = pkgutil.resolve_name(f"solver.{self.path}")

        def function(*arguments: Any) -> Any:
            result = real(*arguments)
            if not _is_same(result, self.neutral(*arguments)):
                acted.add(self.name)
            return result

        return mock.patch(f"solver.{self.path}", function)


def _is_same(one: Any, other: Any) -> bool:
    if isinstance(one, Arcs):
        return np.array_equal(one.edges, other.edges)
    if isinstance(one, np.ndarray):
        return np.array_equal(one, other)
    return one is other or (isinstance(one, int | float | list | np.bool_) and bool(one == other))


def _no(*_: Any) -> bool:
    return False


def _yes(*_: Any) -> bool:
    return True


def _none(*_: Any) -> None:
    return None


def _nothing(*_: Any) -> list[Any]:
    return []


def _unchanged(first: Any, *_: Any) -> Any:
    return first


FUNCTIONS = (
    Function("three impulses", "transfer.impulses.survey.triples", _nothing),
    Function("dive before an escape", "transfer.impulses.escapes._dives", _nothing),
    Function("phasing without idle laps", "transfer.impulses.exact_duration._without_idle_laps", _unchanged),
    Function("a piece moved", "transfer.guesses.impulsive._with_a_piece_moved", _nothing),
    Function("a lap fewer", "transfer.guesses.impulsive._with_a_lap_fewer", _nothing),
    Function("Cartesian for sharp impulses", "transfer.guesses.impulsive._is_mild", _yes),
    Function("sunniest node", "transfer.problem.free_angles.sunniest_node_rad", lambda spec: 0.0),
    Function("averaged: small cost again", "transfer.stages.averaged._hides_its_cost", _no),
    Function("averaged: refinement", "transfer.stages.averaged._is_too_coarse", _no),
    Function("averaged: stalled is kept", "transfer.stages.averaged._has_stalled_soundly", _no),
    Function("averaged: price on time", "transfer.guesses.averaged.shortest_of_equal_cost", _unchanged),
    Function("averaged: burns gathered", "transfer.guesses.averaged.gathered", _unchanged),
    Function("laps for windows", "transfer.search.ruled_guesses.paused", _unchanged),
    Function("lone apsis as a circle", "transfer.stages.burns._ends_on_a_circle", _no),
    Function("rows on the radius", "transfer.stages.burns._needs_rows_on_the_radius", _no),
    Function("rows on the apsides", "transfer.stages.burns._needs_rows_on_the_apsides", _no),
    Function("convex steering", "transfer.stages.burns._needs_convex_steering", _no),
    Function("Cartesian fallback", "transfer.stages.burns._is_short_enough_for_cartesian", _no),
    Function("few new burns in a wait", "transfer.stages.burn_settings._has_a_long_wait", _no),
    Function("higher degree under forces", "transfer.stages.burn_settings._extra_degree", lambda candidate: 0),
    Function("first burns run together", "transfer.stages.fewer_burns._runs_together", _nothing),
    Function("continuation in revolutions", "transfer.search.auxiliary.within_span", _unchanged),
    Function("stability penalty", "transfer.stages.verification.stabilised", _unchanged),
    Function("pinned refinement", "transfer.stages.refinement._pinned", _unchanged),
    Function("differential correction", "transfer.stages.verification._repeats", _no),
    Function("altitude limits narrowed", "transfer.stages.verification._narrowed", _unchanged),
    Function("retry from a larger barrier", "ocp.rounds.Rounds.retry_from_larger_barrier", _none),
    Function("removed arcs restored", "ocp.rounds.Rounds.restore_removed_arcs", _none),
    Function("stalled solve continued", "ocp.rounds.Rounds.is_stalled", _no),
    Function("descending solve let go", "ocp.rounds.Rounds.is_descending", _no),
    Function("last arrival kept", "ocp.rounds.Rounds.fall_back", lambda rounds, solution: solution),
    Function("brief blackout widened", "ocp.rounds.widened", _unchanged),
    Function("halving at sharp turns", "ocp.refinement.halved_at_sharp_turns", _unchanged),
)
MECHANISMS: dict[str, Guess | Function] = {x.name: x for x in (*map(Guess, EVERY_GUESS), *FUNCTIONS)}
