"""Turns an explored game into the one that a question is asked of."""
