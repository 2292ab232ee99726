"""PDDL text to the lifted task."""
