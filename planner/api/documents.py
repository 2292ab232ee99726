"""Views and exports."""

import html
import io
import os
from dataclasses import dataclass
from typing import BinaryIO

from planner.analysis.valuation import Valuation
from planner.api.explain import explain, itemised
from planner.api.record import Record
from planner.api.subject import Subject
from planner.base.choices import MAX_STATES
from planner.base.errors import UnsupportedError, UsageError
from planner.base.files import atomic_file, write_text
from planner.base.progress import Progress
from planner.base.source import PathLike
from planner.formats.dot import dot
from planner.formats.models import write_model
from planner.formats.page import page
from planner.formats.policy_graph import PolicyGraph
from planner.formats.prp import write_prp

EXPLAINED_STATES, RUNS_TOLD = 2000, 3


@dataclass(frozen=True, repr=False)
class Document(Record):
    """The answer of `Problem.view` and `Problem.export`. In Jupyter, a page shows inline."""

    _HEADLINE = ("format", "summary", "path")

    format: str
    summary: str
    """What it holds, in a few words."""
    path: str | None
    """Where it was written, if anywhere."""
    text: str | None
    """None only for an export that went straight to its file."""
    warnings: tuple[str, ...]

    def _repr_html_(self) -> str:
        if self.format != "html" or self.text is None:
            return super()._repr_html_()
        style = "width: 100%; height: 640px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.text)}"></iframe>'


def view_subject(
    subject: Subject, kind: str, path: PathLike | None, max_states: int | None, explained: bool | None
) -> Document:
    valuation = Valuation(itemised(subject).execution(), subject.environment, trusted_from=0)
    graph = PolicyGraph(valuation, max_states or MAX_STATES[kind])
    if explained and kind != "html":
        raise UsageError("--explain goes with the html format")
    if explained is None:
        explained = kind == "html" and graph.complete and len(graph.nodes) <= EXPLAINED_STATES
    risks = explain(subject, Progress(), RUNS_TOLD, valuation.execution).as_dict() if explained else None
    text = page(graph, risks) if kind == "html" else dot(graph)
    if path is not None:
        write_text(path, text)
    summary = f"{'all' if graph.complete else 'only the likeliest'} {graph.opened:,} states"
    return Document(kind, summary, None if path is None else os.fspath(path), text, subject.warnings)


def export_subject(subject: Subject, kind: str, path: PathLike | None, goal_as_property: bool) -> Document:
    def write(file: BinaryIO) -> str:
        if kind == "prp":
            return f"{write_prp(subject.execution(), file):,} rules"
        if ranks := subject.options.ranks(subject.instance):
            raise UnsupportedError(
                f"an exported model together with --then {','.join(ranks)} is not supported, as it has one query"
                + "; preferences imply that rank, unless an --objective such as penalty is given"
                * (not subject.options.then)
            )
        question = subject.instance, subject.environment, subject.options.aim
        query = write_model(*question, kind, file, goal_as_property=goal_as_property)
        shown = "the answer to the query in its first line" if goal_as_property else query  # that can be pages long
        return f"the model with the {subject.environment} environment; its value is {shown}"

    if path is None:
        summary = write(buffer := io.BytesIO())
        return Document(kind, summary, None, buffer.getvalue().decode(), subject.warnings)
    with atomic_file(path) as file:
        return Document(kind, write(file), os.fspath(path), None, subject.warnings)
