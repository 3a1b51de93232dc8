"""Where sampled data jump: the minmod of polynomial annihilation of several orders (Archibald, Gelb and Yoon)."""

import numpy as np

from solver.ocp.arrays import Floats

HIGHEST_ORDER = 6


def jump_sizes(times: Floats, values: Floats) -> Floats:
    """The jump between each sample and the next; near zero where the data are smooth."""
    gaps, estimates = np.arange(len(times) - 1), []
    for order in range(1, min(HIGHEST_ORDER, len(times) - 1) + 1):
        stencil = np.clip(gaps - (order - 1) // 2, 0, len(times) - order - 1)[:, None] + np.arange(order + 1)
        apart = times[stencil][:, :, None] - times[stencil][:, None, :] + np.eye(order + 1)
        # A divided difference, scaled to give 1 for a unit step in the gap.
        weights = 1 / apart.prod(axis=2)
        estimates.append((weights * values[stencil]).sum(axis=1) / (weights * (stencil > gaps[:, None])).sum(axis=1))
    signs = np.sign(estimates)
    return np.where(np.all(signs == signs[0], axis=0), signs[0] * np.abs(estimates).min(axis=0), 0.0)
