"""Solve a symmetric antenna as several small systems, one for each class of currents."""
