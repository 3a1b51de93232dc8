"""The two ends of a transfer as objects: the departure, and one class for each kind of target."""

from solver.request.specification import Specification
from solver.transfer.ends.escape import Escape
from solver.transfer.ends.rendezvous import Rendezvous
from solver.transfer.ends.slot import Slot
from solver.transfer.ends.target import Target

TARGET_KINDS: tuple[type[Target], ...] = (Rendezvous, Slot, Escape, Target)  # the first that describes a request serves


def target_kind(spec: Specification) -> type[Target]:
    return next(kind for kind in TARGET_KINDS if kind.describes(spec.target))
