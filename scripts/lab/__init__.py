"""Tremble as one planner in a Downward Lab experiment."""
