"""A policy to save, run, verify and draw."""
