"""Wires: from centre lines to elements and their block of the system matrix."""
