"""Exports, plots and labels, made from a solution alone."""
