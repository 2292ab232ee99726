"""A problem and limits to an answer: bounds and a strategy."""
