"""The lifted task to the ground task."""
