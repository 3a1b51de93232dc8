"""The solver: `solver.transfer` for orbit transfers, `solver.ocp` for any optimal control problem."""

import os

# CasADi's OpenBLAS reads this as it loads. Its threads only slow the small blocks here, and vary the rounding.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
