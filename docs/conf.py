"""Sphinx's settings, for `make docs`."""

import planner

project = "Tremble"
release = planner.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc"]
myst_heading_anchors = 4
highlight_language = "text"
default_role = "code"  # docstrings quote names as Markdown does

autodoc_default_options = {"members": True, "undoc-members": True, "member-order": "bysource"}
autodoc_typehints = "none"

html_theme = "furo"
html_show_copyright = False
