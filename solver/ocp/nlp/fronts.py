"""The compiled loops of the frontal method. A front is stored as an upper triangle, whose first rows become factors.

They share a file because Numba's cache does not notice a change to a loop in another file. They index with unsigned
numbers, which spares each access the test for a negative index.
"""

import numpy as np
from numpy import uintp
from numpy.typing import NDArray

from solver.native.compiled import compiled_sums
from solver.ocp.arrays import Bools, Floats, Ints

Unknowns = NDArray[np.uint32]
Groups = tuple[Bools, Ints, Ints]  # whether each is a leaf, the unknowns sorted by group, and where each group starts
Entries = tuple[Ints, Ints, Ints, Ints]  # the entries sorted by group, their rows and columns, and each group's start
Factors = tuple[Ints, Floats, Unknowns, Bools]  # the table of fronts, their rows, their unknowns, and the 2x2 pivots

SINGLE_PIVOT = 0.1  # A diagonal entry above this share of its row's largest is a 1x1 pivot: quicker, but less stable.
CANCELLED = 1e-12  # A 2x2 determinant below this share of its terms is only rounding error.
LEAST_PIVOT = 1e-150  # A smaller pivot counts as zero, since products of its inverse could overflow.
# An ill-conditioned matrix can delay so many pivots that the later fronts fill, at hundreds of times the usual cost.
# So a front that would delay more than these takes any that pass a looser threshold, and IPOPT refines the solution.
MOST_DELAYED, LOOSE_THRESHOLD = 32, 1e-12
SINGULAR, NO_ROOM, ABSENT = -1, -2, -1
# The columns of the table of fronts: where a front's rows, its unknowns and its Schur complement are stored; how many
# unknowns it has; how many of them were fully summed; and how many of those it eliminated.
NUMBERS, UNKNOWNS, LEFT, SIZE, READY, PIVOTS, COLUMNS = range(7)


@compiled_sums
def factorise(
    groups: Groups, pattern: Entries, values: Floats, threshold: float, factors: Factors, work: tuple[Floats, Floats]
) -> int:
    """Fill in the factors, and return the number of negative eigenvalues, or SINGULAR, or NO_ROOM."""
    (is_leaf, members, member_starts), (entries, rows, columns, entry_starts) = groups, pattern
    (table, numbers, unknowns, is_paired), (left, room) = factors, work
    places = np.full(len(members), ABSENT)
    negatives = first_waiting = top = 0
    for group in range(len(is_leaf)):
        own = members[member_starts[group] : member_starts[group + 1]]
        span = slice(entry_starts[group], entry_starts[group + 1])
        children = table[group if is_leaf[group] else first_waiting : group]
        at, named = table[group, NUMBERS], unknowns[table[group, UNKNOWNS] :]
        if len(named) < len(members):
            return NO_ROOM
        ready, size = _list_unknowns(own, rows[span], columns[span], children, unknowns, named, places)
        if max(at, top) + size * size > len(numbers):
            return NO_ROOM
        front, named = room[: size * size].reshape(size, size), named[:size]
        _assemble(front, places, values, entries[span], rows[span], columns[span])
        _add_children(front, places, children, unknowns, left)
        for unknown in named:
            places[unknown] = ABSENT
        pivots, found = _eliminate(front, named, ready, threshold, is_paired)
        if not is_leaf[group]:
            first_waiting, top = group, 0
        table[group, LEFT], table[group, SIZE], table[group, READY], table[group, PIVOTS] = top, size, ready, pivots
        table[group + 1, NUMBERS] = at + _copy_rows(front, 0, pivots, numbers[at:])
        table[group + 1, UNKNOWNS] = table[group, UNKNOWNS] + size
        negatives, top = negatives + found, top + _copy_rows(front, pivots, size, left[top:])
    return negatives if top == 0 else SINGULAR


@compiled_sums
def _list_unknowns(
    own: Ints, rows: Ints, columns: Ints, children: Ints, unknowns: Unknowns, named: Unknowns, places: Ints
) -> tuple[int, int]:
    """List a front's unknowns in `named`, the fully summed ones first. Return their count, and the front's size."""

    def add(unknown: int, size: int) -> int:
        if places[uintp(unknown)] != ABSENT:
            return size
        named[size], places[unknown] = unknown, size
        return size + 1

    size = 0
    for unknown in own:
        size = add(unknown, size)
    for child in children:
        for i in range(child[PIVOTS], child[READY]):
            size = add(unknowns[child[UNKNOWNS] + i], size)
    ready = size
    for child in children:
        for i in range(child[READY], child[SIZE]):
            size = add(unknowns[child[UNKNOWNS] + i], size)
    for i in range(len(rows)):
        size = add(columns[i], add(rows[i], size))
    return ready, size


@compiled_sums
def _assemble(front: Floats, places: Ints, values: Floats, entries: Ints, rows: Ints, columns: Ints) -> None:
    front.fill(0.0)
    for k in range(len(entries)):
        i, j = uintp(places[uintp(rows[k])]), uintp(places[uintp(columns[k])])
        front[min(i, j), max(i, j)] += values[uintp(entries[k])]


@compiled_sums
def _add_children(front: Floats, places: Ints, children: Ints, unknowns: Unknowns, left: Floats) -> None:
    for child in children:
        named = unknowns[child[UNKNOWNS] + child[PIVOTS] : child[UNKNOWNS] + child[SIZE]]
        at = uintp(child[LEFT])
        for row in range(len(named)):
            i = uintp(places[named[row]])
            for column in range(uintp(row), uintp(len(named))):
                j = uintp(places[named[column]])
                front[min(i, j), max(i, j)] += left[at]
                at += uintp(1)


@compiled_sums
def _copy_rows(front: Floats, first: int, end: int, into: Floats) -> int:
    """Pack these rows of a front into a flat array, each from its diagonal on, and return the length used."""
    at = 0
    for i in range(first, end):
        for j in range(len(front) - i):
            into[uintp(at + j)] = front[uintp(i), uintp(i + j)]
        at += len(front) - i
    return at


@compiled_sums
def _eliminate(front: Floats, named: Unknowns, ready: int, threshold: float, is_paired: Bools) -> tuple[int, int]:
    """Eliminate those of the first `ready` unknowns that have stable pivots. Count them, and negative eigenvalues."""
    k = negatives = failures = 0
    while k + failures < ready:
        partner = _largest_in_row(front, k, ready)
        is_single = abs(front[k, k]) > max(threshold * _row_size(front, k, k + 1), LEAST_PIVOT)
        if partner > k and not (is_single and abs(front[k, k]) >= SINGLE_PIVOT * abs(front[k, partner])):
            _swap(front, named, k + 1, partner)
            if _is_safe_pair(front, k, threshold):
                is_paired[named[k]], is_paired[named[k + 1]] = True, False
                k, failures, negatives = k + 2, 0, negatives + _pivot_on_pair(front, k)
                continue
            _swap(front, named, k + 1, partner)
        if is_single:
            is_paired[named[k]] = False
            k, failures, negatives = k + 1, 0, negatives + _pivot_on_one(front, k)
        else:
            failures += 1
            _swap(front, named, k, ready - failures)
        if k + failures == ready and failures > MOST_DELAYED and threshold > LOOSE_THRESHOLD:
            threshold, failures = LOOSE_THRESHOLD, 0
    return k, negatives


@compiled_sums
def _largest_in_row(front: Floats, k: int, end: int) -> int:
    """Return the column of row k's largest entry between the diagonal and `end`, or k if all are zero."""
    found, largest = k, 0.0
    for j in range(k + 1, end):
        size = abs(front[uintp(k), uintp(j)])
        if size > largest:
            found, largest = j, size
    return found


@compiled_sums
def _row_size(front: Floats, k: int, start: int) -> float:
    """Return the 1-norm of row k from `start` on, which bounds its largest entry and is much quicker to find."""
    size = 0.0
    for j in range(uintp(start), uintp(len(front))):
        size += abs(front[uintp(k), j])
    return size


@compiled_sums
def _swap(front: Floats, named: Unknowns, first: int, second: int) -> None:
    """Exchange the rows and columns of two unknowns, where `first <= second`."""
    p, q = uintp(first), uintp(second)
    if p == q:
        return
    named[p], named[q] = named[q], named[p]
    front[p, p], front[q, q] = front[q, q], front[p, p]
    for i in range(p):
        front[i, p], front[i, q] = front[i, q], front[i, p]
    for i in range(uintp(first + 1), q):
        front[p, i], front[i, q] = front[i, q], front[p, i]
    for i in range(uintp(second + 1), uintp(len(front))):
        front[p, i], front[q, i] = front[q, i], front[p, i]


@compiled_sums
def _is_safe_pair(front: Floats, k: int, threshold: float) -> bool:
    a, b, c = front[k, k], front[k, k + 1], front[k + 1, k + 1]
    first, second = _row_size(front, k, k + 2), _row_size(front, k + 1, k + 2)
    growth = max(abs(c) * first + abs(b) * second, abs(b) * first + abs(a) * second)
    return abs(a * c - b * b) > max(threshold * growth, CANCELLED * b * b, LEAST_PIVOT)


@compiled_sums
def _pivot_on_one(front: Floats, k: int) -> int:
    """Eliminate unknown k and store the inverse of its pivot. Return 1 if the pivot is negative, and otherwise 0."""
    p, size = uintp(k), uintp(len(front))
    inverse = front[p, p] = 1 / front[p, p]
    for i in range(uintp(k + 1), size):
        share = inverse * front[p, i]
        if share:
            for j in range(i, size):
                front[i, j] -= share * front[p, j]
    return int(inverse < 0)


@compiled_sums
def _pivot_on_pair(front: Floats, k: int) -> int:
    """Eliminate unknowns k and k + 1 and store the inverse of their pivot. Count the pivot's negative eigenvalues."""
    p, q, size = uintp(k), uintp(k + 1), uintp(len(front))
    determinant = front[p, p] * front[q, q] - front[p, q] ** 2
    a, b, c = front[q, q] / determinant, -front[p, q] / determinant, front[p, p] / determinant
    front[p, p], front[p, q], front[q, q] = a, b, c
    for i in range(uintp(k + 2), size):
        first, second = a * front[p, i] + b * front[q, i], b * front[p, i] + c * front[q, i]
        if first or second:
            for j in range(i, size):
                front[i, j] -= first * front[p, j] + second * front[q, j]
    return 1 if determinant < 0 else 2 * int(a < 0)


@compiled_sums
def substitute(stored: Factors, vector: Floats, part: Floats) -> None:
    """Overwrite a right-hand side with the solution, by forward and then back substitution through the fronts."""
    table, numbers, unknowns, is_paired = stored
    count = len(table) - 1
    for step in range(2 * count):
        group = min(step, 2 * count - 1 - step)
        size, pivots = table[group, SIZE], table[group, PIVOTS]
        factors = numbers[table[group, NUMBERS] : table[group + 1, NUMBERS]]
        named = unknowns[table[group, UNKNOWNS] : table[group, UNKNOWNS] + size]
        for i in range(size):
            part[i] = vector[named[i]]
        if step < count:
            _forward(factors, named, pivots, is_paired, part)
        else:
            _back(factors, named, pivots, is_paired, part)
        for i in range(size):
            vector[named[i]] = part[i]


@compiled_sums
def _forward(factors: Floats, named: Unknowns, pivots: int, is_paired: Bools, part: Floats) -> None:
    """Substitute forward through one front. Column j of row k is at `factors[p + j]`, and of row k + 1 at `q + j`."""
    k, p, size = 0, 0, len(named)
    while k < pivots:
        q = p + size - k - 1
        if is_paired[named[k]]:
            first = factors[p + k] * part[k] + factors[p + k + 1] * part[k + 1]
            second = factors[p + k + 1] * part[k] + factors[q + k + 1] * part[k + 1]
            for j in range(uintp(k + 2), uintp(size)):
                part[j] -= first * factors[uintp(p) + j] + second * factors[uintp(q) + j]
            k, p = k + 2, q + size - k - 2
        else:
            first = factors[p + k] * part[k]
            for j in range(uintp(k + 1), uintp(size)):
                part[j] -= first * factors[uintp(p) + j]
            k, p = k + 1, q


@compiled_sums
def _back(factors: Floats, named: Unknowns, pivots: int, is_paired: Bools, part: Floats) -> None:
    k, q, size = pivots - 1, len(factors) - len(named), len(named)
    while k >= 0:
        p, last = q - size + k, part[k]
        for j in range(uintp(k + 1), uintp(size)):
            last -= factors[uintp(q) + j] * part[j]
        if k > 0 and is_paired[named[k - 1]]:
            first = part[k - 1]
            for j in range(uintp(k + 1), uintp(size)):
                first -= factors[uintp(p) + j] * part[j]
            part[k - 1] = factors[p + k - 1] * first + factors[p + k] * last
            part[k] = factors[p + k] * first + factors[q + k] * last
            k, q = k - 2, p - size + k - 1
        else:
            part[k] = factors[q + k] * last
            k, q = k - 1, p
