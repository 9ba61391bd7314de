"""A reduced-order model of a system over a range of frequencies, built from a few full solves."""
