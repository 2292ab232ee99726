"""Tremble inside other libraries. Each module needs its extra, and reaches the planner through the public API."""
