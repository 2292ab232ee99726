"""Arguments that settle a value without enumerating states."""
