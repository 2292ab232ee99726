"""Published PPDDL problems, each with the JANI file of the same model. They are no part of this repository."""

import json
from pathlib import Path
from typing import NamedTuple

PROPERTY = "goal"


class Published(NamedTuple):
    domain: Path
    problem: Path
    jani: Path

    @property
    def title(self) -> str:
        return self.jani.stem

    def arguments(self, _folder: Path) -> list[str]:
        return [str(self.domain), str(self.problem)]


def read_published(place: Path) -> list[Published]:
    """`place` is a JSON-lines list of `domain`, `problem` and `jani`, or a folder with one in or beside it."""
    lists = [*place.glob("*.jsonl"), *place.resolve().parent.glob(f"{place.resolve().name}.jsonl")]
    if place.is_dir() and len(lists) != 1:
        raise ValueError(f"expected one .jsonl list in {place} or named after it, found {len(lists)}")
    file, models = lists[0] if place.is_dir() else place, []
    for number, line in enumerate(file.read_text(encoding="utf-8-sig").splitlines(), 1):
        if line.strip():
            try:
                models.append(Published(*(file.parent / json.loads(line)[key] for key in Published._fields)))
            except (ValueError, KeyError, TypeError):
                raise ValueError(f"{file}:{number}: expected an object with domain, problem and jani") from None
            if missing := [path for path in models[-1] if not path.is_file()]:
                raise ValueError(f"{file}:{number}: there is no file {missing[0]}")
    if not models:
        raise ValueError(f"{file} lists no models")
    return models
