"""A stand-in for Lydia, as strict about syntax as the real one, with the habits of its two known versions.

It translates by progression over explicit letters, and shares nothing with the product.
"""

import re
import sys
from functools import cache
from itertools import product

TOKEN = re.compile(r"""X\[!\]|<[-=]>|[-=]>|\|\|?|&&?|[!~FGXURV()]|[a-z_][a-z0-9_]*|"[^"]*"|'[^']*'|\r\n| \n|\n|.""")
KNOWN = re.compile(r"""X\[!\]|<[-=]>|[-=]>|[|&!~FGXURV()a-z_\n]|".*"|'.*'""")
SYNONYMS = {"<=>": "<->", "=>": "->", "V": "R", "||": "|", "&&": "&", "~": "!"}
LEVELS = ["<->", "->", "U", "R", "|", "&"]
RELEASE_ONLY = ("tt", "ff", "last", "end")
CONSTANTS = ("true", "false", *RELEASE_ONLY)
YES, NO = frozenset([frozenset()]), frozenset()


def parse(tokens, version, level=0):
    if level < len(LEVELS):
        left = parse(tokens, version, level + 1)
        while tokens[0] == LEVELS[level]:
            op = tokens.pop(0)
            left = (op, left, parse(tokens, version, level if op == "->" else level + 1))
        return left
    token = tokens.pop(0)
    if token in ("!", "F", "G", "X", "X[!]"):
        return (token, parse(tokens, version, level))
    if token == "(":
        inner = parse(tokens, version)
        if tokens.pop(0) == ")":
            return inner
    elif re.match("[a-z_\"']", token) and not (version == "main" and token in RELEASE_ONLY):
        return token
    raise SyntaxError


def join(conjoin, left, right):
    terms = {a | b for a in left for b in right} if conjoin else left | right
    return frozenset(term for term in terms if not any(other < term for other in terms))


@cache
def progress(formula, sign, letter):
    """A disjunction of sets of (formula, sign, whether a next letter is needed)."""
    if formula == "last":
        formula = ("X", "false")
    if isinstance(formula, str):
        return YES if (formula in letter or formula in ("true", "tt")) == sign else NO
    op, p, q = formula[0], formula[1], formula[-1]
    if op == "!":
        return progress(p, not sign, letter)
    if op in ("X", "X[!]"):
        return frozenset([frozenset([(p, sign, (op != "X") == sign)])])
    if op in ("&", "|"):
        return join((op == "&") == sign, progress(p, sign, letter), progress(q, sign, letter))
    meanings = {
        "->": ("|", ("!", p), q),
        "<->": ("&", ("->", p, q), ("->", q, p)),
        "F": ("|", p, ("X[!]", formula)),
        "G": ("&", p, ("X", formula)),
        "U": ("|", q, ("&", p, ("X[!]", formula))),
        "R": ("&", q, ("|", p, ("X", formula))),
    }
    return progress(meanings[op], sign, letter)


def translate(formula, names):
    """For each state: whether it accepts, and its successor for each letter, in binary order."""
    letters = [frozenset(n for n, bit in zip(names, bits, strict=True) if bit) for bits in _bits(len(names))]
    states, table = [frozenset([frozenset([(formula, True, True)])])], []
    for state in states:
        row = []
        for letter in letters:
            successor = NO
            for term in state:
                result = YES
                for owed, sign, _ in term:
                    result = join(True, result, progress(owed, sign, letter))
                successor = join(False, successor, result)
            if successor not in states:
                states.append(successor)
            row.append(states.index(successor))
        table.append((any(not any(strong for *_, strong in term) for term in state), row))
    return table


def _bits(count):
    return product((0, 1), repeat=count)


def cubes(row, guard=""):
    if len(row) == 1:
        return [(guard, row[0])]
    low, high = row[: len(row) // 2], row[len(row) // 2 :]
    return cubes(low, guard + "X") if low == high else cubes(low, guard + "0") + cubes(high, guard + "1")


def run(version, args):
    """The exit code, standard output and standard error."""
    if "-l" not in args:
        return 106, "", "--logic is required\n"
    if args[args.index("-l") + 1] != "ltlf" or not {"-n", "-p", "-i"} <= set(args):
        return 139, "", "the stand-in only takes -l ltlf -n -p -i\n"
    pieces = [piece for piece in TOKEN.findall(args[args.index("-i") + 1]) if piece not in (" ", " \n", "\r\n")]
    echoed = "".join(piece for piece in pieces if not KNOWN.match(piece))
    tokens = [SYNONYMS.get(piece, piece) for piece in pieces if KNOWN.match(piece)] + ["$"]
    names = sorted({token for token in tokens if re.match("[a-z_\"']", token)} - set(CONSTANTS))
    try:
        formula = parse(tokens, version)
        if tokens != ["$"]:
            raise SyntaxError
    except SyntaxError:
        return 1, echoed, "Error: syntax error at 1.1\nParse failed!\n"
    table = translate(formula, names)
    edges = [(state, *cube) for state, (_, row) in enumerate(table) for cube in cubes(row)]
    kept = [i for i in range(len(names)) if version != "main" or any(guard[i] != "X" for _, guard, _ in edges)]
    lines = [
        f"{echoed}DFA for formula with free variables: " + "".join(f"{names[i]} " for i in kept),
        "Initial state: 0",
        "Accepting states: " + "".join(f"{state} " for state, (accepts, _) in enumerate(table) if accepts),
        "Rejecting states: " + "".join(f"{state} " for state, (accepts, _) in enumerate(table) if not accepts),
        "",
        f"Automaton has {len(table)} state(s) and {len(edges)} BDD-node(s)",
        "Transitions:",
        *(f"State {state}: {''.join(guard[i] for i in kept)} -> state {target}" for state, guard, target in edges),
    ]
    return 0, "\n".join(lines) + "\n", ""


if __name__ == "__main__":
    code, output, errors = run(sys.argv[1], sys.argv[2:])
    sys.stdout.write(output)
    sys.stderr.write(errors)
    sys.exit(code)
