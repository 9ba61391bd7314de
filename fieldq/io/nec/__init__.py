"""NEC-2 decks, with the extensions of 4nec2 and xnec2c."""
