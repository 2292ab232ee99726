"""Each logic's textbook semantics, by direct recursion, and random formulas. Nothing here comes from the product.

A formula is an atom's name, a constant, or a tuple of an operator and its operands. A letter is a set of atom numbers.
"""

ATOMS = "abc"
BOOLEANS = {
    "!": lambda p: not p,
    "&": lambda p, q: p and q,
    "|": lambda p, q: p or q,
    "->": lambda p, q: not p or q,
    "<->": lambda p, q: p == q,
}
OPERATORS = {
    "ltlf": (["true", "false", "last"], ["!", "X", "WX", "F", "G"], ["&", "|", "->", "<->", "U", "U", "R", "W"]),
    "ppltl": (["true", "false", "first"], ["!", "Y", "WY", "O", "H"], ["&", "|", "->", "<->", "S", "S"]),
    "propositional": (["true", "false"], ["!"], ["&", "|", "->", "<->"]),
}


def ltl(formula, trace, i):
    """LTLf and pure-past LTL at position i."""
    n = len(trace)
    if isinstance(formula, str):
        constants = {"true": True, "false": False, "last": i == n - 1, "first": i == 0}
        return constants[formula] if formula in constants else ATOMS.index(formula) in trace[i]
    op, *parts = formula
    if op in BOOLEANS:
        return BOOLEANS[op](*(ltl(part, trace, i) for part in parts))

    def p(j):
        return ltl(parts[0], trace, j)

    def q(j):
        return ltl(parts[1], trace, j)

    return {
        "X": lambda: i + 1 < n and p(i + 1),
        "WX": lambda: i + 1 == n or p(i + 1),
        "F": lambda: any(map(p, range(i, n))),
        "G": lambda: all(map(p, range(i, n))),
        "U": lambda: any(q(j) and all(map(p, range(i, j))) for j in range(i, n)),
        "R": lambda: all(q(j) or any(map(p, range(i, j))) for j in range(i, n)),
        "W": lambda: all(p(j) or any(map(q, range(i, j + 1))) for j in range(i, n)),
        "Y": lambda: i > 0 and p(i - 1),
        "WY": lambda: i == 0 or p(i - 1),
        "O": lambda: any(map(p, range(i + 1))),
        "H": lambda: all(map(p, range(i + 1))),
        "S": lambda: any(q(j) and all(map(p, range(j + 1, i + 1))) for j in range(i + 1)),
    }[op]()


def ldl(formula, trace, i):
    """LDLf at position i, which may be the one past the last letter."""
    if isinstance(formula, str):
        return {"tt": True, "ff": False, "end": i == len(trace), "last": i == len(trace) - 1}[formula]
    op, *parts = formula
    if op in BOOLEANS:
        return BOOLEANS[op](*(ldl(part, trace, i) for part in parts))
    quantifier = any if op == "<>" else all
    return quantifier(ldl(parts[1], trace, j) for j in _ends(parts[0], trace, i))


def _ends(path, trace, i):
    op, *parts = path
    if op == "step":
        return {i + 1} if i < len(trace) and ltl(parts[0], trace, i) else set()
    if op == "?":
        return {i} if ldl(parts[0], trace, i) else set()
    if op == "+":
        return _ends(parts[0], trace, i) | _ends(parts[1], trace, i)
    if op == ";":
        return {k for j in _ends(parts[0], trace, i) for k in _ends(parts[1], trace, j)}
    reached = {i}
    while more := {k for j in reached for k in _ends(parts[0], trace, j)} - reached:
        reached |= more
    return reached


def satisfies(logic, formula, trace):
    return ldl(formula, trace, 0) if logic == "ldlf" else ltl(formula, trace, 0 if logic == "ltlf" else len(trace) - 1)


def text(formula):
    if isinstance(formula, str):
        return formula
    op, *parts = formula
    parts = [text(part) for part in parts]
    if op in ("<>", "[]"):
        return f"({op[0]}{parts[0]}{op[1]}{parts[1]})"
    if op in ("step", "?", "*"):
        return f"({parts[0]}{op.removeprefix('step')})"
    return f"({op} {parts[0]})" if len(parts) == 1 else f"({parts[0]} {op} {parts[1]})"


def random_formula(rng, logic, depth, atoms):
    if logic == "ldlf":
        return _random_ldlf(rng, depth, atoms)
    constants, unary, binary = OPERATORS[logic]
    if depth == 0 or rng.random() < 0.1:
        return rng.choice(constants if rng.random() < 0.15 else atoms)
    op = rng.choice(unary + binary)
    return (op, *(random_formula(rng, logic, depth - 1, atoms) for _ in range(1 if op in unary else 2)))


def _random_ldlf(rng, depth, atoms):
    if depth == 0:
        return rng.choice(["tt", "tt", "ff", "end", "last", ("<>", ("step", rng.choice(atoms)), "tt")])
    op = rng.choice(["<>", "<>", "<>", "[]", "[]", *BOOLEANS])
    if op in BOOLEANS:
        return (op, *(_random_ldlf(rng, depth - 1, atoms) for _ in range(1 if op == "!" else 2)))
    return op, _random_path(rng, depth - 1, atoms), _random_ldlf(rng, depth - 1, atoms)


def _random_path(rng, depth, atoms):
    op = rng.choice(["step", "?", "*", "*", ";", ";", "+"]) if depth else "step"
    if op == "step":
        return op, random_formula(rng, "propositional", rng.randrange(2), atoms)
    if op == "?":
        return op, _random_ldlf(rng, depth - 1, atoms)
    return (op, *(_random_path(rng, depth - 1, atoms) for _ in range(1 if op == "*" else 2)))
