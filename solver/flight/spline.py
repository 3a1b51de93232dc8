"""Fits not-a-knot cubic splines to many tables at once. A SciPy object for each would cost more than the flight."""

import numpy as np
from scipy.linalg import solve_banded


def spline_pieces(knots: np.ndarray, values: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Return the coefficients [row, power, column] of the cubic from each row to the next, in the distance past it.

    The tables stand one after another, and `counts` gives their lengths. Two rows make a line and three a parabola.
    The piece after a table's last row means nothing.
    """
    last = np.cumsum(counts) - 1
    first = last - counts + 1
    width = np.append(np.diff(knots), 1.0)
    width[last] = 1.0
    chord = (np.roll(values, -1, axis=0) - values) / width[:, None]

    # The unknowns are the slopes at the knots. At an inner knot, the second derivative is continuous.
    below, above = width.copy(), np.roll(width, 1)
    middle = 2 * (below + above)
    wanted = 3 * (below[:, None] * np.roll(chord, 1, axis=0) + above[:, None] * chord)
    below[first] = above[last] = 0.0
    long = counts > 3
    for end, outer, inner, inward in ((first, first, first + 1, above), (last, last - 1, last - 2, below)):
        # A line's slope is its chord's, and a parabola's two slopes average to it.
        middle[end], inward[end] = 1.0, counts == 3
        wanted[end] = (1 + inward[end, None]) * chord[outer]
        # Otherwise the third derivative is continuous at the knot next to the end.
        end, outer, inner = end[long], outer[long], inner[long]
        near, far = width[outer, None], width[inner, None]
        middle[end], inward[end] = width[inner], width[outer] + width[inner]
        wanted[end] = ((3 * near + 2 * far) * far * chord[outer] + near**2 * chord[inner]) / (near + far)
    slope = solve_banded((1, 1), np.stack([np.roll(above, 1), middle, np.roll(below, -1)]), wanted)

    excess = (slope + np.roll(slope, -1, axis=0) - 2 * chord) / width[:, None]
    return np.stack([values, slope, (chord - slope) / width[:, None] - excess, excess / width[:, None]], axis=1)
