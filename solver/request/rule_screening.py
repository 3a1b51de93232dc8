"""Refuses operating rules under which the engine provably cannot deliver the delta-v."""

import math
from collections.abc import Iterator

from solver.errors import FieldError
from solver.request.specification import Specification

MOST_BURNS = 10_000  # that the solver takes on
ADVISED_TIME_MARGIN = 1.1  # on the thrust time, for burns that are not all of one length
UNEVEN_BURNS = 1.5  # the longest burn of a plan, over its mean


def rule_errors(spec: Specification, least_s: float, likely_s: float, allowed_s: float) -> Iterator[FieldError]:
    """Yield each rule that cannot hold. `least_s` bounds the thrust time; advice rests on its estimate `likely_s`."""
    rules, wanted_s = spec.rules, ADVISED_TIME_MARGIN * max(least_s, likely_s)
    if rules.least_burns(least_s) > rules.max_burns:
        yield FieldError(
            "operations.max_burn_s",
            f"With max_burns at {rules.max_burns:g} it allows {rules.max_burns * rules.max_burn_s:.6g} s of thrust, "
            f"and any such transfer needs at least {least_s:.0f} s. Raise it to about "
            f"{math.ceil(wanted_s * min(1.0, UNEVEN_BURNS / rules.max_burns))}, or max_burns to about "
            f"{rules.least_burns(wanted_s) + 1}.",
        )
    elif rules.least_burns(least_s) > MOST_BURNS:
        yield FieldError(
            "operations.max_burn_s",
            f"The transfer would take over {rules.least_burns(least_s)} such burns, past the solver's limit of "
            f"{MOST_BURNS}. Raise it to about {math.ceil(wanted_s / MOST_BURNS)} or more, or split the transfer.",
        )
    elif least_s <= allowed_s < rules.least_duration_s(least_s):
        is_windows = rules.elapsed_s(least_s) > allowed_s
        yield FieldError(
            "operations.no_thrust_s" if is_windows else "operations.min_coast_s",
            f"Any such transfer fires for at least {least_s:.0f} s, and with these rules that takes "
            f"{rules.least_duration_s(least_s):.0f} s, where the limits allow {allowed_s:.0f} s. Allow about "
            f"{math.ceil(rules.elapsed_s(wanted_s / rules.duty))} s or more, or "
            f"{'shorten the windows' if is_windows else 'lower min_coast_s or raise max_burn_s'}.",
        )
    yield from _too_long_a_burn(spec, allowed_s)


def _too_long_a_burn(spec: Specification, allowed_s: float) -> Iterator[FieldError]:
    tank_s = (spec.mass_kg - spec.dry_mass_kg) / spec.engine.flow_kg_s
    edges_s = [0.0, *(min(edge_s, allowed_s) for window in spec.rules.windows_s for edge_s in window), allowed_s]
    open_s = max(end_s - start_s for start_s, end_s in zip(edges_s[::2], edges_s[1::2], strict=True))
    for most_s, reason in ((tank_s, "the propellant lasts"), (open_s, "the limits and windows leave at a stretch")):
        if 0 < most_s < spec.rules.min_burn_s:
            detail = f"One such burn is longer than the {most_s:.6g} s that {reason}. Lower it to under that."
            yield FieldError("operations.min_burn_s", detail)
            return
