"""Files and options to results."""
