"""Flies any plan for any spacecraft, with no optimiser. It imports nothing here, so that exports load no CasADi."""
