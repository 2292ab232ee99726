"""Runs the hot loops: their decorators, the two ways to execute them, their cache, and the arrays that they work in."""
