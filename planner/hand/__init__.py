"""An error spec to ground slip rules."""
