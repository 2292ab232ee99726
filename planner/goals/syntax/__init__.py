"""A goal's text to a formula over the task's atoms."""
