"""Proved bounds and a strategy for a game given as flat arrays."""
