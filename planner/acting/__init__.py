"""Acts where nothing is proved: plans for the likely world from the state at hand. No result here is a bound."""
