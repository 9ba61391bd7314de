"""The best that any current on given metal can do, and the metal's characteristic modes."""
