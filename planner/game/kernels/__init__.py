"""The two ways to run a kernel's source, and the cache of compiled ones. `game/compiler.py` chooses."""
