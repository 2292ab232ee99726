"""Optimistic value iteration: one driver, and the sweeps for chances and for costs."""
