"""Task, hand and DFA to the product game, as flat arrays."""
