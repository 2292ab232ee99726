"""Makes certificates. None of this is trusted: `planner.check` judges what it writes."""
