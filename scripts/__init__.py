"""Tools for developers. Run each from the top folder, as in `python -m scripts.generate`."""
