"""Builds the game from an instance, on demand, with one compiled successor generator."""
