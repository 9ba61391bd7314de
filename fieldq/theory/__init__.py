"""Closed forms: numbers in, numbers out."""
