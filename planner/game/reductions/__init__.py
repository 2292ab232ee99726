"""Reductions: many states share one representative, which has their value."""
