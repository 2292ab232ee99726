"""Draws a sketch as a Graphviz graph."""

from collections.abc import Iterator

from planner.analysis.execution import Ending
from planner.formats.policy_graph import Sketch, Spot
from planner.formats.transcript import figure

SLIP = 'color="#b45309", fontcolor="#b45309", style=dashed'
REPLY = 'color="#7e22ce", fontcolor="#7e22ce"'


def dot(sketch: Sketch) -> str:
    """Boxes are states and diamonds are the environment's choices. Slips are dashed."""
    outlook, atoms, actions = sketch.outlook, sketch.atom_names(), sketch.action_names()
    caption = [f"{outlook.play.instance.task.problem_name}: {outlook.play.instance.goal.text}"]
    caption.append(f"value {figure(outlook.lower)} in the {outlook.environment} environment")
    if not sketch.complete:
        caption.append(f"only the likeliest {sketch.opened} states are opened")
    lines = [
        f'graph [label={_quoted(caption)}, labelloc=t, fontname="Helvetica"]',
        'node [shape=box, style="rounded,filled", fillcolor=white, fontname="Helvetica", fontsize=11]',
        'edge [fontname="Helvetica", fontsize=10]',
    ]
    varying = {atom for spot in sketch.spots for atom in spot.flipped}
    for number, spot in enumerate(sketch.spots):
        true_atoms = sorted(atoms[atom] for atom in varying & (set(sketch.initial) ^ set(spot.flipped)))
        fate = spot.ending or ("not opened" if spot.intended is None else f"intend {actions[spot.intended]}")
        label = _quoted([*true_atoms, "", fate, f"value {figure(spot.value)}"])
        lines.append(f's{number} [label={label}, fillcolor="{_colour(spot)}", penwidth={1 if number else 3}]')
        lines += _edges(sketch, number, actions)
    return "digraph policy {\n" + "".join(f"  {line};\n" for line in dict.fromkeys(lines)) + "}\n"


def _edges(sketch: Sketch, number: int, actions: list[str]) -> Iterator[str]:
    spot = sketch.spots[number]
    for place, (chance, action, outcomes) in enumerate(spot.branches):
        replies = [reply for _, midway in outcomes for reply in sketch.midways[midway].replies]
        target = f"s{replies[0][2]}" if len(replies) == 1 else "e" + "_".join(str(midway) for _, midway in outcomes)
        slip = [] if action == spot.intended else ["skip" if action is None else actions[action]]
        label = _quoted([*slip, figure(chance)])
        yield f"s{number} -> {target} [id=b{number}_{place}, label={label}, {SLIP if slip else 'penwidth=2'}]"
        if len(replies) > 1:
            yield f'{target} [shape=diamond, style=filled, fillcolor="#7e22ce", label="", width=0.2, height=0.2]'
            for _, move, following in replies:
                yield f"{target} -> s{following} [label={_quoted([] if move is None else [actions[move]])}, {REPLY}]"


def _colour(spot: Spot) -> str:
    if spot.ending:
        return "#dcfce7" if spot.ending == Ending.MET else "#fee2e2"
    return "white" if spot.branches else "#e5e7eb"


def _quoted(lines: list[str]) -> str:
    """Graphviz reads escapes and HTML entities in a label."""
    escaped = (
        line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", " ") for line in lines
    )
    return '"' + "\\n".join(escaped) + '"'
