"""A ground problem, and what one step of it means in plain Python. No kernel is used here."""
