"""Problems that keep one phase busy for longer than any test waits. Each function returns command-line arguments."""

import os


def _written(folder, domain, problem):
    (folder / "domain.pddl").write_text(f"(define (domain d) {domain})")
    (folder / "problem.pddl").write_text(f"(define (problem p) (:domain d) {problem})")
    return [folder / "domain.pddl", folder / "problem.pddl"]


def _line(length):
    objects = " ".join(f"o{number}" for number in range(length))
    return objects, " ".join(f"(next o{number} o{number + 1})" for number in range(length - 1))


def one_step(folder):
    return _written(folder, "(:predicates (won)) (:action win :effect (won))", "(:goal (won))")


def silent_pipe(folder):
    domain, problem = one_step(folder)
    problem.unlink()
    os.mkfifo(problem)
    return [domain, problem]


def many_actions(folder):
    domain = "(:predicates (tied ?a ?b ?c)) (:action tie :parameters (?a ?b ?c) :effect (tied ?a ?b ?c))"
    return _written(folder, domain, f"(:objects {_line(110)[0]}) (:goal (tied o1 o2 o3))")


def hanging_lydia(folder):
    """A stand-in with a child of its own. They leave their process ids in `pids`."""
    lydia = folder / "lydia"
    lydia.write_text('#!/bin/sh\nsleep 120 &\necho $$ $! > "$(dirname "$0")/pids"\nwait\n')
    lydia.chmod(0o755)
    return [*one_step(folder), "--goal", "F (won)", "--dfa", "lydia"]


def parity(folder, gamble=False):
    """Lamps are switched in pairs, so one is never lit alone, which only 2^47 states show. A gamble is worth 1/2."""
    objects, pairs = _line(48)
    toggle = "(when (lit {0}) (not (lit {0}))) (when (not (lit {0})) (lit {0}))".format
    domain = f"""(:constants {objects}) (:predicates (lit ?a) (next ?a ?b) (won) (lost))
      (:action switch :parameters (?a ?b) :precondition (and (next ?a ?b) (not (lost)))
        :effect (and {toggle("?a")} {toggle("?b")}))
      (:action win :precondition (and (lit o0) (forall (?a) (imply (lit ?a) (= ?a o0)))) :effect (won))"""
    if gamble:
        domain += "(:action gamble :precondition (not (lost)) :effect (probabilistic 0.5 (won) 0.5 (lost)))"
    return _written(folder, domain, f"(:init {pairs}) (:goal (won))")


def random_walk(folder):
    """Worth 1/2, which sweeps take tens of millions of rounds to show."""
    objects, pairs = _line(2001)
    domain = """(:predicates (at ?a) (next ?a ?b))
      (:action step :parameters (?a ?b ?c) :precondition (and (at ?b) (next ?a ?b) (next ?b ?c))
        :effect (and (not (at ?b)) (probabilistic 0.5 (at ?a) 0.5 (at ?c))))"""
    files = _written(folder, domain, f"(:objects {objects}) (:init (at o1000) {pairs}) (:goal (at o0))")
    return [*files, "--method", "value-iteration", "--engine", "explicit"]
