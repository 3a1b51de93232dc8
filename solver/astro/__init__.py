"""Astrodynamics with no optimiser: elements, time, the Sun and the Moon, forces, engines and bounds on cost."""
