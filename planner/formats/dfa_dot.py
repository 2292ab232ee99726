"""The goal's automata as Graphviz text."""

from collections import defaultdict

from planner.base.limits import checkpoint
from planner.goals.dfa import UNBUILT, Dfa, Verdict
from planner.goals.product import Product
from planner.pddl.conditions import And, Condition, negation
from planner.pddl.task import Task

MAX_STATES = 200
MAX_GUARDS = 64  # for each state
MAX_LITERALS = 12  # shown of one conjunction or disjunction

_STYLES = {Verdict.PENDING: "", Verdict.ACCEPTING: " [shape=doublecircle]", Verdict.HOPELESS: " [style=dashed]"}


def dfa_dot(dfa: Product, task: Task) -> str:
    """Each automaton is drawn by itself. An edge has a line for each of its guards."""
    lines = ["digraph goal {", "  rankdir=LR;", "  node [shape=circle];"]
    for number, part in enumerate(dfa.parts):
        lines += _automaton(part, task, f"a{number}_" if len(dfa.parts) > 1 else "")
    return "\n".join((*lines, "}\n"))


def _automaton(dfa: Dfa, task: Task, prefix: str) -> list[str]:
    """What is too large to draw, or not built yet, leads to `more`."""
    lines = [f"  {prefix}start [shape=point];", f"  {prefix}start -> {prefix}0;"]
    literals = [(_text(negation(condition), task), _text(condition, task)) for condition in dfa.propositions]
    states, cut = [0], False
    for state in states:
        lines.append(f"  {prefix}{state}{f' [label={state}]' if prefix else ''}{_STYLES[dfa.verdict(state)]};")
        edges, whole = _edges(dfa, state, literals)
        for target, guards in edges.items():
            if target not in states and len(states) < MAX_STATES:
                states.append(target)
            if target in states:
                label = "\\n".join(map(_escaped, guards))
                lines.append(f'  {prefix}{state} -> {prefix}{target} [label="{label}"];')
            else:
                whole = False
        if not whole:
            lines.append(f"  {prefix}{state} -> {prefix}more [style=dotted];")
            cut = True
    return lines + [f'  {prefix}more [shape=plaintext, label="more, not drawn"];'] * cut


def _edges(dfa: Dfa, state: int, literals: list[tuple[str, str]]) -> tuple[dict[int, list[str]], bool]:
    """The guards that lead to each successor, and whether those are all."""
    edges: dict[int, list[str]] = defaultdict(list)
    pending: list[tuple[int, tuple[str, ...]]] = [(dfa.states[state][0], ())]
    paths, whole = 0, True
    while pending and paths < MAX_GUARDS:
        checkpoint()
        reference, guard = pending.pop()
        if reference < 0:
            edges[~reference].append(" & ".join(guard) or "true")
            paths += 1
            continue
        proposition, if_false, if_true = dfa.nodes[reference]
        if proposition == UNBUILT:
            paths, whole = paths + 1, False
        elif if_false == if_true:
            pending.append((if_true, guard))
        else:
            negative, positive = literals[proposition]
            pending += (if_true, (*guard, positive)), (if_false, (*guard, negative))
    return edges, whole and not pending


def _text(condition: Condition, task: Task) -> str:
    if isinstance(condition, int):
        return str(task.atoms[condition]) if condition >= 0 else f"!{task.atoms[~condition]}"
    if not condition.parts:
        return "true" if isinstance(condition, And) else "false"
    if condition == task.goal:
        return ":goal"
    if condition == negation(task.goal):
        return "!:goal"
    parts = [_text(part, task) for part in condition.parts[:MAX_LITERALS]]
    if len(condition.parts) > MAX_LITERALS:
        parts.append(f"... {len(condition.parts) - MAX_LITERALS} more")
    return f"({(' & ' if isinstance(condition, And) else ' | ').join(parts)})"


def _escaped(text: str) -> str:
    """Graphviz reads backslashes and HTML entities inside a quoted label."""
    return text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace(" &amp; ", " & ")
