"""Minimum-fuel orbit transfers, each one verified in flight."""
