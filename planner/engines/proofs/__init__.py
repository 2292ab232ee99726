"""Arguments that bound a value without enumerating states."""
