"""Decides how many burns there are under operating rules, and in which laps, which the burn stage cannot change."""
