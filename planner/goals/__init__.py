"""A temporal goal to a DFA."""
