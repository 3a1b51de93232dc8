"""Builds and solves a sparse nonlinear program: its functions, the calls to IPOPT, and the linear algebra."""
