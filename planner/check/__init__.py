"""Checks a certificate of both bounds in exact arithmetic, without the explorer, the solvers or the engines.

Read `semantics/step.py` first, then `table.py`, `earned.py` and `unbeatable.py`. `verdict.py` puts them together.
"""
