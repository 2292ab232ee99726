"""A formula to an automaton, by the built-in translators or by Lydia."""
