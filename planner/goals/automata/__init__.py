"""Automata that are built on demand, their product, and the minimal DFA."""
