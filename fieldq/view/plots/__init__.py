"""Plots fit for a paper. Each function takes a `Record` and returns a figure, or None."""
