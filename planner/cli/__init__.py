"""The tremble command: one module for each subcommand."""
