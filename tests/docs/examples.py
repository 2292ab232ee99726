"""Runs the examples of a page, by the convention in docs/how-to/write-docs.md."""

import doctest
import io
import math
import os
import re
import shlex
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

from tests.support import ROOT

BLOCK = re.compile(r"^```(\S*)[^\n]*\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FILE_NAME = re.compile(r"[;#] ([\w-]+\.\w+)\n")
COMMAND = re.compile(r"^\$ ((?:[^\n]*\\\n)*[^\n]*)\n(.*?)(?=^\$ |\Z)", re.MULTILINE | re.DOTALL)
DECIMAL = re.compile(r"(?<![\w.])(\d+\.\d+(?:e-\d+)?)")
FREE = re.compile(r"^(?:Model|Engine|Time|Memory):.*|[\d,]+ states?\b|\w+ DFA\)", re.MULTILINE)


def write_files(page):
    for _, text in BLOCK.findall(page.read_text()):
        _write_if_named(text)


def run_page(page):
    """In the current folder. Returns how many examples ran."""
    python = shlex.quote(sys.executable)
    script = [f'python() {{ {python} "$@"; }}', 'tremble() { python -m planner "$@"; }']
    names, count = {}, 0
    for language, text in BLOCK.findall(page.read_text()):
        if _write_if_named(text):
            continue
        if language == "console":
            examples = [(command, shown, _shell(command, script)) for command, shown in COMMAND.findall(text)]
        elif language == "pycon":
            statements = doctest.DocTestParser().get_examples(text)
            examples = [(each.source, each.want, _python(each.source, "single", names)) for each in statements]
        else:
            examples = [(text, "...", _python(text, "exec", names))] if language == "python" else []
        for source, shown, printed in examples:
            assert agrees(shown, printed), f"{page.name}: {source}\n-- shows\n{shown}\n-- but prints\n{printed}"
        count += len(examples)
    return count


def agrees(shown, printed):
    shown, printed = (" ".join(FREE.sub("<free>", text).split()) for text in (shown, printed))
    pieces, position = [piece.strip() for piece in shown.split("...")], 0
    for place, piece in enumerate(pieces):
        parts = DECIMAL.split(piece)
        pattern = DECIMAL.pattern.join(map(re.escape, parts[::2]))
        pattern = r"\A" * (place == 0) + pattern + r"\Z" * (place == len(pieces) - 1)
        for match in re.compile(pattern).finditer(printed, position):
            pairs = zip(parts[1::2], match.groups(), strict=True)
            if all(math.isclose(float(one), float(other), abs_tol=2e-6) for one, other in pairs):
                position = match.end()
                break
        else:
            return False
    return True


def _write_if_named(text):
    if named := FILE_NAME.match(text):
        Path(named[1]).write_text(text)
    return bool(named)


def _shell(command, script):
    if re.fullmatch(r"""\w+=("[^"]*"|'[^']*'|\S*)""", command):
        script.append(command)
        return ""
    run = subprocess.run(
        ["bash", "-c", "\n".join([*script, command])],
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        timeout=300,
    )
    assert run.returncode == 0, f"{command}\n{run.stdout}"
    return run.stdout


def _python(source, mode, names):
    with redirect_stdout(io.StringIO()) as printed:
        exec(compile(source, "<example>", mode), names)
    return printed.getvalue()
