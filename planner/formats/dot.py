"""Draws a policy's graph as a Graphviz graph."""

from collections.abc import Iterator

from planner.analysis.causes import Fate
from planner.analysis.execution import Ending
from planner.formats.numbers import figure
from planner.formats.policy_graph import Node, PolicyGraph

SLIP = 'color="#b45309", fontcolor="#b45309", style=dashed'
REPLY = 'color="#7e22ce", fontcolor="#7e22ce"'


def dot(graph: PolicyGraph) -> str:
    """Boxes are states and diamonds are the environment's choices. Slips are dashed."""
    valuation, atoms, actions = graph.valuation, graph.atom_names(), graph.action_names()
    caption = f"{valuation.execution.instance.task.problem_name}: {valuation.execution.instance.goal.text}".split("\n")
    measure = "value" if valuation.execution.aim.is_plain else f"{valuation.execution.aim}:"
    caption.append(f"{measure} {figure(valuation.earned)} in the {valuation.environment} environment")
    if not graph.complete:
        caption.append(f"only the likeliest {graph.opened} states are opened")
    lines = [
        f'graph [label={_quoted(caption)}, labelloc=t, fontname="Helvetica"]',
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname="Helvetica", fontsize=11]',
        'edge [fontname="Helvetica", fontsize=10]',
    ]
    varying = {atom for node in graph.nodes for atom in node.flipped}
    for number, node in enumerate(graph.nodes):
        true_atoms = sorted(atoms[atom] for atom in varying & (set(graph.initial) ^ set(node.flipped)))
        fate = "not opened" if node.intended is None else f"intend {actions[node.intended]}"
        fate = (node.reason or node.ending) if node.ending else fate
        label = _quoted([*true_atoms, "", fate, f"value {figure(node.value)}"])
        lines.append(f's{number} [label={label}, fillcolor="{_colour(node)}", penwidth={1 if number else 3}]')
        lines += _edges(graph, number, actions)
    return "digraph policy {\n" + "".join(f"  {line};\n" for line in dict.fromkeys(lines)) + "}\n"


def _edges(graph: PolicyGraph, number: int, actions: list[str]) -> Iterator[str]:
    node = graph.nodes[number]
    for place, (chance, action, outcomes) in enumerate(node.branches):
        replies = [reply for _, afterstate in outcomes for reply in graph.afterstates[afterstate].replies]
        target = (
            f"s{replies[0][2]}" if len(replies) == 1 else "e" + "_".join(str(afterstate) for _, afterstate in outcomes)
        )
        slip = [] if action == node.intended else ["skip" if action is None else actions[action]]
        label = _quoted([*slip, figure(chance)])
        yield f"s{number} -> {target} [id=b{number}_{place}, label={label}, {SLIP if slip else 'penwidth=2'}]"
        if len(replies) > 1:
            yield f'{target} [shape=diamond, style=filled, fillcolor="#7e22ce", label="", width=0.2, height=0.2]'
            for _, move, following in replies:
                yield f"{target} -> s{following} [label={_quoted([] if move is None else [actions[move]])}, {REPLY}]"


def _colour(node: Node) -> str:
    if node.fate in (Fate.UNCOVERED, Fate.UNKNOWN):
        return "#fef3c7"
    if node.ending:
        return "#dcfce7" if node.ending == Ending.MET else "#fee2e2"
    return "white" if node.branches else "#e5e7eb"


def _quoted(lines: list[str]) -> str:
    """Graphviz reads escapes and HTML entities in a label."""
    escaped = (
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", " ") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'
