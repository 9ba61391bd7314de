"""Compiled integrals on plain arrays: the only Numba code."""
