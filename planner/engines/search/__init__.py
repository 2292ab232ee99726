"""The search engine, which grows only the part of the game that matters."""
