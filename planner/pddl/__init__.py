"""PDDL text or a tarski Problem to the ground task."""
