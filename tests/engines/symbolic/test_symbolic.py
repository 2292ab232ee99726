import subprocess
import sys
from collections import Counter
from contextlib import suppress

import pytest

import planner
from planner.api.inputs import Inputs
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.engines import census
from planner.engines.symbolic import qualitative
from planner.engines.symbolic.analysis import Analysis
from planner.engines.symbolic.manager import GaveUpError, Manager
from planner.game.arrays import AGENT, LOST
from planner.game.explorer.explorer import explore
from planner.game.explorer.packing import ARRIVED
from planner.game.explorer.store import NO_KEY
from planner.goals.dfa import Verdict
from planner.kernels.buffers import ints, where
from planner.pddl.interpret import atoms_true_in
from planner.semantics.instance import Environment
from planner.solvers.qualitative import ONE, ZERO
from planner.solvers.solve import solve_game
from tests.plain_game import PlainGame, TooLargeError, earned, random_instance
from tests.random_peers import one_way_instance, undoable_instance
from tests.support import CASES, ROOT, case_inputs, known_cases

# A camera goes round a ring, and can shoot each spot in passing. A shot cannot be undone.
RING = """
(define (domain ring) (:predicates (over ?s) (next ?s ?t) (wanted ?s) (shot ?s))
  (:action pass :parameters (?s ?t) :precondition (and (over ?s) (next ?s ?t)) :effect (and (not (over ?s)) (over ?t)))
  (:action shoot :parameters (?s) :precondition (and (over ?s) (wanted ?s))
    :effect (oneof (and) (and (not (wanted ?s)) (shot ?s)))))
(define (problem ring) (:domain ring) (:objects {objects}) (:init (over s0) {init}) (:goal (forall (?s) (shot ?s))))
"""


def ring(count, **options):
    init = " ".join(f"(next s{spot} s{(spot + 1) % count}) (wanted s{spot})" for spot in range(count))
    text = RING.format(objects=" ".join(f"s{spot}" for spot in range(count)), init=init)
    return planner.Problem.from_text(text, **{"errors": "intend any: 0.05 -> any", "environment": "uniform"} | options)


def instances(folder, count):
    makers = lambda seed: random_instance(seed, folder), one_way_instance, undoable_instance
    return ((seed, makers[seed % 4 % 3](seed)) for seed in range(count))


@pytest.mark.parametrize("environment", Environment)
def test_the_three_sets_are_the_explicit_engines(environment, tmp_path, monkeypatch):
    seen = Counter()
    for seed, instance in instances(tmp_path, 100):
        monkeypatch.setattr(qualitative, "BREADTH_FIRST_NODES", seed % 3 * 1000)
        explorer, dfa = explore(instance, environment), instance.goal.dfa
        if explorer.states > 400:
            continue
        analysis, level = Analysis(Manager(1 << 17), instance, environment), solve_game(explorer.game).level
        has_key = explorer.store.key_of[: explorer.nodes] != NO_KEY
        pending = 0
        for node in where(((explorer.game.kind == AGENT) | (explorer.game.kind == LOST)) & has_key):
            state, memory = explorer.state(node), explorer.memory(node)
            is_unread = explorer.phases(ints([node]))[0] == ARRIVED
            if is_unread and dfa.verdict(dfa.step(memory, atoms_true_in(instance.task, state))) != Verdict.PENDING:
                continue
            alone, memory = analysis.product.encoding.state(state), analysis.product.memory_of(memory)
            found = [(sets[memory] & alone).satisfiable() for sets in (analysis.reachable, *analysis.regions[:2])]
            assert found == [True, level[node] != ZERO, level[node] == ONE], seed
            seen[level[node]] += 1
            pending += 1
        assert analysis.count(analysis.reachable) == pending, seed
    assert len(seen) == 3 and min(seen.values()) > 100, seen


@pytest.mark.parametrize("environment", Environment)
def test_the_hybrid_has_the_value_and_its_policy_earns_it(environment, tmp_path):
    hybrids = 0
    for seed, instance in instances(tmp_path, 50):
        with suppress(TooLargeError):
            lower, upper = PlainGame(instance, environment, most_states=100).bounds()
            result = solve_instance(instance, Options(environment, engine="symbolic"))
            assert lower - 1e-6 <= result.lower <= upper and lower <= result.upper <= upper + 1e-6, seed
            result.policy.save(tmp_path / "policy")
            assert earned(instance, planner.Policy.load(tmp_path / "policy"), environment) >= result.lower, seed
            hybrids += 0 < lower < 1 and result.sizes["sure_states"] > 0
    assert hybrids >= 3


def test_the_rules_make_progress_by_what_is_intended():
    problem = ring(4, engine="symbolic")
    result = problem.solve()
    assert [action.split()[0] for action, _ in result.first_steps] == ["(shoot", "(pass"] * 3 + ["(shoot"]
    assert problem.with_options(errors=None).verify(result.policy).lower == 1


def test_its_policy_runs_without_the_library(tmp_path):
    problem = ring(40, engine="symbolic")
    result = problem.solve(policy_file=tmp_path / "policy")
    assert (result.engine, result.lower) == ("symbolic", 1)
    assert result.sizes["sure_states"] == 40 * (2**40 - 1)
    assert problem.simulate(tmp_path / "policy", runs=2).rate == 1
    program = (
        "import sys, planner; policy = planner.Policy.load(sys.argv[1])\n"
        "atoms = ['(over s3)', '(wanted s3)', *(f'(shot s{spot})' for spot in range(40) if spot != 3)]\n"
        "print(policy.action(policy.update(policy.initial_memory, atoms), atoms), {'oxidd', 'numpy'} & {*sys.modules})"
    )
    done = subprocess.run([sys.executable, "-c", program, tmp_path / "policy"], capture_output=True, text=True)
    assert done.stdout == "(shoot s3) set()\n"


def test_the_names_of_techniques_that_auto_has_lost_are_still_accepted():
    result = ring(4, reductions="symbolic,projection").solve()
    assert (result.status, result.reductions) == ("solved", ())


def test_a_budget_of_work_is_honoured():
    with pytest.raises(GaveUpError):
        Analysis(Manager(most_work=1e5), ring(40)._inputs.load(), Environment.UNIFORM)


def test_too_few_nodes_are_a_memory_error():
    [case] = known_cases("large/arch-n7-k3")
    with pytest.raises(MemoryError):
        Analysis(Manager(1 << 16), Inputs(**case_inputs(case)).load(), Environment.UNIFORM)


def test_states_are_counted_by_diagrams(monkeypatch):
    monkeypatch.setattr(census, "FIRST_EDGES", 100_000)
    assert ring(40).inspect(count_states=True).states == 40 * 2**40
    arch = Inputs(CASES / "arch/domain.pddl", CASES / "arch/n5-k3.pddl", CASES / "arch/hand.err").load()
    monkeypatch.setattr(census.Explorer, "explore_up_to", lambda *_: False)
    assert census.count_states(arch) == 1724


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"horizon": 3}, "--horizon"),
        ({"objective": "steps"}, "--objective steps"),
        ({"errors": "param slip = 0..0.1 intend any: slip -> any"}, "a range"),
    ],
)
def test_what_it_does_not_take_is_refused_by_name(options, named):
    with pytest.raises(planner.UnsupportedError, match=f"symbolic together with {named}"):
        ring(3, engine="symbolic", **options).solve()


def test_a_letter_of_more_tests_than_python_can_recurse_through():
    problem = ring(2)
    instance = problem._inputs.load()
    dfa, depth = instance.goal.dfa.parts[0], 2 * sys.getrecursionlimit()
    first = len(dfa.nodes)
    ends = [*range(first + 1, first + depth), dfa.states[0][0]]
    dfa.nodes += [(0, end, end) for end in ends]
    dfa.states[0] = first, Verdict.PENDING
    analysis = Analysis(Manager(1 << 16), instance, Environment.UNIFORM)
    plain = Analysis(Manager(1 << 16), ring(2)._inputs.load(), Environment.UNIFORM)
    assert analysis.count(analysis.regions.sure) == plain.count(plain.regions.sure) > 0


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux limits address space")
def test_a_limit_on_address_space_neither_aborts_the_library_nor_is_used_up_by_earlier_managers():
    code = """if True:
        import gc, psutil, resource
        from planner.engines.symbolic.manager import Manager
        def leave(megabytes):
            resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + (megabytes << 20), hard))
        hard = resource.getrlimit(resource.RLIMIT_AS)[1]
        leave(50)
        try:
            Manager()
        except MemoryError:
            print("refused")
        gc.disable()
        leave(900)
        for _ in range(10):
            manager = Manager()
            manager.cycle = manager
            del manager
        print("made")"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=60, cwd=ROOT)
    assert run.stdout.split() == ["refused", "made"], run.stderr
