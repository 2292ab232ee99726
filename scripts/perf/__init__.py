"""The speed benchmark: Tremble beside Storm."""
