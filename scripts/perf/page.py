"""Puts measured tables into docs/performance.md."""


def with_table(page: str, name: str, table: str) -> str:
    """The page with this between the marks of that name. The text around them is written by hand."""
    opening, closing = f"<!-- make perf: {name} -->", "<!-- end -->"
    before, found, rest = page.partition(opening)
    if not found or closing not in rest:
        raise LookupError(f"the page has no {opening} with a {closing} after it")
    return f"{before}{opening}\n\n{table}\n\n{rest[rest.index(closing) :]}"
