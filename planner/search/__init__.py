"""Grows only the part of the game that matters."""
