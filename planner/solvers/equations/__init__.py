"""The methods that solve equations: strategy iteration and linear programming. Only these need scipy."""
