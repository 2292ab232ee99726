"""The members of a policy file that generalise over states. Their long columns of numbers are compressed."""

import base64
import sys
import zlib
from array import array
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain
from typing import Any

from planner.base.aim import PROBABILITY, Aim
from planner.base.choices import RANKS
from planner.base.errors import TrembleError
from planner.game.reductions.reduction import MARKS_EACH, Forgetting, Peers, Reduction, Use
from planner.pddl.determinise import Operator
from planner.policy.diagrams import NOTHING, SOMETHING, Leaf, Listing, Nodes, SureRules
from planner.policy.replanning import Milestone, Replanner
from planner.policy.table import RankBounds, Table

MEMBERS = ("aim", "ranks", "forgetting", "symmetry", "listing", "sure", "replanning")
WIDTH = 4  # bytes
ORPHAN, NOWHERE, LISTED = KINDS = range(3)  # of target: the latest node without a parent, nothing, or any other


def packed_members(table: Table) -> dict[str, Any]:
    members: dict[str, Any] = {}
    if not (aim := table.aim).is_plain:
        members["aim"] = vars(aim) | {"give_up": None if aim.give_up is None else repr(float(aim.give_up))}
    if table.then:
        then = [(rank, repr(lower), repr(upper)) for rank, lower, upper in table.then]
        members["ranks"] = {"then": then, "turns": table.turns, "patience": table.patience}
    if forgetting := table.reduction.forgetting:
        members["forgetting"] = {"kept": sorted(forgetting.kept), "uses": _pack_rows(forgetting.uses, 3)}
    if table.reduction.symmetry:
        members["symmetry"] = table.reduction.symmetry
    if listing := table.listing:
        members["listing"] = {
            "nodes": _pack_nodes(listing.nodes),
            "roots": listing.roots,
            "leaves": [_with_values(repr, leaf) for leaf in listing.leaves],  # no JSON tool rewrites a string
            "states": listing.states,
        }
    if sure := table.sure:
        members["sure"] = {"groups": sure.groups, "nodes": _pack_nodes(sure.nodes), "rules": sure.rules}
    if replanner := table.replanner:
        members["replanning"] = {
            "actions": _pack(operator.action for operator in replanner.operators),
            "operators": _pack_rows([operator[1:] for operator in replanner.operators], 3),
            "goal": replanner.goal,
            "plan": replanner.first_plan,
        } | ({"milestones": replanner.milestones} if replanner.milestones else {})
    return members


def unpacked_fields(document: dict[str, Any]) -> dict[str, Any]:
    """Those of `Table`. Whatever the runtime follows is checked to lead somewhere."""
    atoms, actions, memories = (len(document[name]) for name in ("atoms", "actions", "memories"))
    fields: dict[str, Any] = {"reduction": _reduction(document, atoms), "aim": _aim(document.get("aim", {}))}
    if member := document.get("ranks"):
        then = tuple(RankBounds(rank, float(lower), float(upper)) for rank, lower, upper in member["then"])
        require(all(rank in RANKS and 0 <= lower <= upper for rank, lower, upper in then), "ranks")
        require(within([member["turns"], member["patience"]], 0, sys.maxsize) and fields["aim"].is_plain, "ranks")
        fields |= {"then": then, "turns": member["turns"], "patience": member["patience"]}
    if member := document.get("listing"):
        leaves = [_with_values(float, leaf) for leaf in member["leaves"]]
        require(are_sound(leaves, actions, fields["aim"], fields.get("turns", 0)), "listing")
        nodes = _nodes(member["nodes"], member["roots"], len(leaves), "listing")
        require(len(member["roots"]) == memories and within([member["states"]], 0, sys.maxsize), "listing")
        fields["listing"] = Listing(nodes, member["roots"], leaves, member["states"])
    if member := document.get("sure"):
        rules = [(root, action) for rules in member["rules"] for root, action in rules]
        nodes = _nodes(member["nodes"], [root for root, _ in rules], 1, "sure rules")
        require(len(member["rules"]) == memories and within([rule[1] for rule in rules], 0, actions), "sure rules")
        require(within(chain(*member["groups"]), 0, atoms), "sure rules")
        fields["sure"] = SureRules(member["groups"], nodes, member["rules"])
    if member := document.get("replanning"):
        intended, rows = _unpack(member["actions"]), _unpack_rows(member["operators"])
        operators = [Operator(action, *row) for action, row in zip(intended, rows, strict=True)]
        require(within(intended, 0, actions) and within(member["plan"], 0, len(operators)), "replanning")
        require(within(member["goal"], -atoms, atoms), "replanning")
        milestones = [
            Milestone(number, state, tuple(literals)) for number, state, literals in member.get("milestones", ())
        ]
        require(within([each.automaton for each in milestones], 0, len(document.get("automata", ()))), "replanning")
        require(within(chain(*(each.literals for each in milestones)), -atoms, atoms), "replanning")
        fields["replanner"] = Replanner(operators, member["goal"], tuple(member["plan"]), milestones)
    return fields


def _aim(member: dict[str, Any]) -> Aim:
    price = member.get("give_up")
    try:
        return Aim(member.get("objective", PROBABILITY), member.get("horizon"), None if price is None else float(price))
    except TrembleError:
        raise ValueError("there is a fault in its aim") from None


def _with_values(convert: Callable[[Any], Any], leaf: Sequence[Any]) -> Leaf:
    if len(leaf) == 2:
        return leaf[0], convert(leaf[1])
    return tuple(convert(item) if place % 3 == 1 else item for place, item in enumerate(leaf))


def are_sound(leaves: Iterable[Sequence[Any]], actions: int, aim: Aim, turns: int) -> bool:
    most = aim.unknown[1]
    if aim.horizon is None and not turns:
        return all(
            len(row) == 2 and type(row[0]) is int and 0 <= row[0] < actions and 0 <= row[1] <= most for row in leaves
        )
    return all(
        len(row) % 3 == 0
        and within(row[::3], 0, actions)
        and all(0 <= value <= 1 for value in row[1::3])
        and within(row[2::3], 0 if turns else 1, (aim.horizon or turns) + 1)
        for row in leaves
    )


def _reduction(document: dict[str, Any], atoms: int) -> Reduction:
    forgetting, marks = None, MARKS_EACH * len(document.get("automata", ()))
    if member := document.get("forgetting"):
        forgetting = Forgetting(tuple(Use(*row) for row in _unpack_rows(member["uses"])), frozenset(member["kept"]))
        require(within(chain(*(use.needs for use in forgetting.uses)), 0, atoms + marks), "forgetting")
    symmetry = [Peers(tuple(objects), tuple(map(tuple, rows))) for objects, rows in document.get("symmetry", ())]
    for objects, rows in symmetry:
        require(len(objects) == len(rows) and all(isinstance(name, str) for name in objects), "symmetry")
        require(len(set(map(len, rows))) == 1 and within(chain(*rows), 0, atoms + marks), "symmetry")
    return Reduction(forgetting, tuple(symmetry))


def _nodes(columns: list[str], roots: list[int], leaves: int, part: str) -> Nodes:
    nodes, last_leaf = _unpack_nodes(columns), SOMETHING + 1 - leaves
    require(within(roots, last_leaf, len(nodes.test)) and len(set(map(len, nodes))) == 1, part)
    require(all(last_leaf <= to < node for column in nodes[1:] for node, to in enumerate(column)), part)
    require(min(nodes.test, default=0) >= 0 and max(nodes.test, default=0) < 1 << 30, part)
    return nodes


def _pack_nodes(nodes: Nodes) -> list[str]:
    """Children come just before their first parent, so most targets need no number."""
    kinds, listed = [], []
    orphans: list[int] = []
    for node, targets in enumerate(zip(nodes.if_true, nodes.if_false, strict=True)):
        both = 0
        for target in targets:
            kind = ORPHAN if orphans[-1:] == [target] else NOWHERE if target == NOTHING else LISTED
            both = both * len(KINDS) + kind
            if kind == ORPHAN:
                orphans.pop()
            elif kind == LISTED:
                listed.append(target)
        kinds.append(both)
        orphans.append(node)
    return [_pack(nodes.test), _pack(kinds), _pack(listed)]


def _unpack_nodes(columns: list[str]) -> Nodes:
    tests, kinds, listed = map(_unpack, columns)
    orphans: list[int] = []
    sources = {ORPHAN: orphans.pop, NOWHERE: lambda: NOTHING, LISTED: list(reversed(listed)).pop}
    if_false, if_true = array("i"), array("i")
    for node, both in enumerate(kinds):
        if_true.append(sources[both // len(KINDS)]())
        if_false.append(sources[both % len(KINDS)]())
        orphans.append(node)
    return Nodes(tests, if_false, if_true)


def _pack(numbers: Iterable[int]) -> str:
    """The lowest bytes of all numbers come first, and so on, as the high ones are much alike."""
    column = array("i", numbers)
    if sys.byteorder == "big":
        column.byteswap()
    data = column.tobytes()
    return base64.b64encode(zlib.compress(b"".join(data[byte::WIDTH] for byte in range(WIDTH)))).decode()


def _unpack(text: str) -> Sequence[int]:
    try:
        planes = zlib.decompress(base64.b64decode(text, validate=True))
    except (zlib.error, ValueError):
        raise ValueError("a column of numbers cannot be unpacked") from None
    data, length = bytearray(len(planes)), len(planes) // WIDTH
    require(len(planes) == WIDTH * length, "columns")
    for byte in range(WIDTH):
        data[byte::WIDTH] = planes[byte * length : (byte + 1) * length]
    column = array("i", data)
    if sys.byteorder == "big":
        column.byteswap()
    return column


def _pack_rows(rows: Sequence[Sequence[Sequence[int]]], lists: int) -> list[list[str]]:
    """For each list that a row has: the lengths, and all items."""
    columns = [[row[place] for row in rows] for place in range(lists)]
    return [[_pack(map(len, column)), _pack(chain.from_iterable(column))] for column in columns]


def _unpack_rows(packed: list[list[str]]) -> list[tuple[tuple[int, ...], ...]]:
    columns = []
    for lengths, items in (map(_unpack, pair) for pair in packed):
        require(sum(lengths) == len(items), "columns")
        columns.append([tuple(items[end - size : end]) for size, end in zip(lengths, accumulate(lengths), strict=True)])
    return list(zip(*columns, strict=True))


def within(numbers: Iterable[Any], start: int, end: int) -> bool:
    return all(type(number) is int and start <= number < end for number in numbers)


def require(sound: bool, part: str) -> None:
    if not sound:
        raise ValueError(f"there is a fault in its {part}")
