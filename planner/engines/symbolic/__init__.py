"""The symbolic engine: sets of product states as binary decision diagrams."""
