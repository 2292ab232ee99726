"""Pages, graphs, plans and the input languages of other tools."""
