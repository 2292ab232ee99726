"""What all results have in common."""

import html
import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, ClassVar

from planner.base.aim import Aim
from planner.formats.numbers import figure, interval

LONGEST_CELL = 300


@dataclass(frozen=True, repr=False)
class Record:
    _HEADLINE: ClassVar[tuple[str, ...]] = ()  # the fields in its repr
    _OPTIONAL: ClassVar[tuple[str, ...]] = ()  # the fields that are no keys while they are None

    def as_dict(self) -> dict[str, Any]:
        """The fields as plain data: what the command prints with `--json`."""
        items = ((field.name, getattr(self, field.name)) for field in fields(self) if not field.name.startswith("_"))
        return {name: _plain(value) for name, value in items if value is not None or name not in self._OPTIONAL}

    def __repr__(self) -> str:
        cells = self._cells()
        return f"<{type(self).__name__} {', '.join(f'{key}: {cells[key]}' for key in self._HEADLINE if key in cells)}>"

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align: left">{1}</{0}>'.format
        rows = (cell("th", key) + cell("td", html.escape(text)) for key, text in self._cells().items())
        return f"<table><caption>{type(self).__name__}</caption>{''.join(f'<tr>{row}</tr>' for row in rows)}</table>"

    def _cells(self) -> dict[str, str]:
        data, cells = self.as_dict(), {}
        for key, value in data.items():
            if key == "lower" and getattr(self, key) is not None:
                cells["bounds"] = interval(vars(self)["lower"], vars(self)["upper"])
            elif key != "upper" and value not in (None, [], {}):
                text = _text(value)
                cells[key] = text if len(text) <= LONGEST_CELL else f"{text[:LONGEST_CELL]}..."
        return cells


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return None if math.isinf(value) else value  # JSON has no infinity
    if isinstance(value, Record):
        return value.as_dict()
    if is_dataclass(value):
        return _plain(vars(value))
    if hasattr(value, "_asdict"):
        return _plain(value._asdict())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items() if item != [])
    if isinstance(value, list):
        return "; ".join(map(_text, value))
    return figure(value) if isinstance(value, float) else f"{value:,}" if type(value) is int else str(value)


@dataclass(frozen=True, repr=False, kw_only=True)
class Measured(Record):
    """A result whose `lower` and `upper` bound what these fields ask. An infinite cost is null in JSON."""

    objective: str = "probability"
    """`probability`, `steps` or `cost`."""
    horizon: int | None = None
    give_up: float | None = None


def aim_of(result: Measured) -> Aim:
    return Aim(result.objective, result.horizon, result.give_up)
