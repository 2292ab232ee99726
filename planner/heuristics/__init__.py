"""Estimates and invariants of the task: the delete relaxation, the heuristics on it, and mutexes."""
