"""tremble view: the page in headless Chromium, and the graph in Graphviz."""

import re
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from planner.analysis.agents import PolicyAgent
from planner.analysis.execution import Execution
from planner.analysis.valuation import Valuation
from planner.api.options import Options
from planner.api.solve import solve_instance
from planner.formats.dot import dot
from planner.formats.page import page
from planner.formats.policy_graph import PolicyGraph
from planner.semantics.instance import Environment
from tests import errand
from tests.solved_cases import arguments, command, instance, solved, with_policy, written

OFFLINE = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
OFFLINE += ["--disable-component-update", "--disable-sync"]
HOSTILE = '</script><script>document.title="owned"</script><img/src=x/onerror=alert`1`><!--$style&amp;\\n"\\'


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not chromium:
        pytest.skip("there is no Chromium on PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=OFFLINE)


@pytest.fixture
def tab(browser):
    """A page that must raise no error and ask for nothing but its own file."""
    tab, complaints, requests = browser.new_page(offline=True), [], []
    tab.on("pageerror", lambda error: complaints.append(error))
    tab.on("console", lambda message: complaints.append(message.text))
    tab.on("request", lambda request: requests.append(request.url))
    yield tab
    assert (complaints, requests) == ([], [tab.url])
    tab.close()


@pytest.fixture
def view(tab, capsys, tmp_path):
    def opened(*args):
        assert command(capsys, "view", *args, "-o", tmp_path / "p.html")[0] == 0
        tab.goto((tmp_path / "p.html").as_uri())
        return tab

    return opened


def texts(tab, selector):
    return [" ".join(text.split()) for text in tab.locator(selector).all_inner_texts()]


def test_the_value_and_the_course_with_its_branches(view, tmp_path):
    tab = view(*with_policy("core/buttons", tmp_path))
    assert texts(tab, "#value") == ["95.74%"]
    assert texts(tab, "#course .head code") == ["(launch)"]
    assert texts(tab, "#course .option") == ["slip 6% (dummy) 95.74%", "slip 4% (abort) 0%"]
    assert texts(tab, "#course .ending") == ["The goal is met 100%"]
    assert texts(tab, ".notice") == []
    tab.click("#course .option:has-text('abort')")
    assert texts(tab, "#stepper") == ["No action is applicable 0%"]
    assert texts(tab, "#atoms") == ["(wrecked)"]


def test_a_cost_is_shown_as_one_and_the_risk_is_explained(view):
    tab = view(*arguments("cost/buttons-give-up"), "--objective=steps", "--give-up=10")
    assert texts(tab, "#value") == ["1.4894"]
    assert texts(tab, "#course .option") == ["slip 6% (dummy) 2.4894", "slip 4% (abort) 11"]
    assert texts(tab, "#risks tr")[1] == "+0.426 1.0638 2 4% -> (abort) intend (launch):"
    assert texts(tab, "#failing-runs li")[0] == "(launch) is meant, but the hand slips to (abort)"


def test_an_infinite_cost_is_shown(view, tmp_path):
    tab = view(*with_policy("core/buttons", tmp_path), "--objective=steps")
    assert texts(tab, "#value") == ["∞"]
    assert texts(tab, "#risks tr")[1].startswith("+∞ 1.0638")


def test_stepping_through_a_run_by_slips_and_replies(view, tmp_path):
    tab = view(*with_policy("core/arch-n3-k3", tmp_path))
    start = texts(tab, "#atoms")
    assert tab.locator("#course .hostile").count() > 0
    tab.click("#stepper .slip:has-text('(wait)')")
    tab.click("#stepper .reply:has-text('human-move')")
    assert "(moves-left c2)" in texts(tab, "#atoms code")
    assert texts(tab, "#course .past .tag.slip")[0].startswith("slip")
    tab.click("#back")
    assert texts(tab, "#atoms") == start
    for action in texts(tab, "#course .head code"):
        tab.click(f"#stepper .option.steady:has-text('{action}')")
        if tab.is_visible("#stepper .reply"):
            tab.click("#stepper .reply:has-text('passes')")
    assert texts(tab, "#stepper") == ["The goal is met 100%"]
    tab.click("#restart")
    assert texts(tab, "#atoms") == start
    assert tab.is_disabled("#back")


def test_a_large_policy_shows_its_likely_part_and_says_so(view, tmp_path):
    tab = view(*with_policy("core/arch-n4-k3", tmp_path), "--max-states", 5)
    assert (
        f"only the likely part: 5 states of the policy's {len(solved('core/arch-n4-k3'))}" in texts(tab, ".notice")[0]
    )
    assert texts(tab, "#value") == ["81%"]
    assert texts(tab, "#bounds") == ["proved to the digits shown"]
    assert texts(tab, "#course .ending") == ["The goal is met 100%"]
    tab.locator("#course .option.reply").last.click()
    assert "beyond the part in this page" in texts(tab, "#stepper")[0]


def test_values_are_those_of_the_present_inputs(view, tmp_path):
    (errors,) = written(tmp_path, errors="intend (launch): 0.3 -> (abort)")
    tab = view(*with_policy("core/buttons", tmp_path), "--errors", errors)
    assert texts(tab, "#value") == ["70%"]
    assert "Changed since the policy was made: errors" in texts(tab, ".notice")[0]


@pytest.mark.parametrize(
    ("goal", "value", "ending"), [("G !(wrecked)", "100%", "The goal is met"), ("F false", "0%", "The goal can no")]
)
def test_a_run_that_ends_at_once(goal, value, ending, view):
    tab = view(*arguments("core/buttons"), "--goal", goal)
    assert texts(tab, "#value") == [value]
    assert texts(tab, "#course .ending")[0].startswith(ending)


def hostile_sketch():
    """Whatever names the PDDL reader may let through, and more."""
    plain = instance("core/buttons")
    atoms = tuple(atom._replace(args=(HOSTILE.lower(),)) for atom in plain.task.atoms)
    actions = tuple(action._replace(args=(HOSTILE,)) for action in plain.task.actions)
    task = replace(plain.task, domain_name=HOSTILE, problem_name=HOSTILE, atoms=atoms, actions=actions)
    hostile = replace(plain, task=task, goal=replace(plain.goal, formula=HOSTILE).itemised())
    agent = PolicyAgent(solve_instance(hostile, Options()).policy, task)
    return PolicyGraph(Valuation(Execution(hostile, agent), Environment.ADVERSARIAL, 0), 10)


def test_names_stay_text_in_the_page(tab, tmp_path):
    tab.goto(written(tmp_path, **{"p.html": page(hostile_sketch())})[0].as_uri())
    assert texts(tab, "#problem") == texts(tab, "#goal") == [HOSTILE]
    assert texts(tab, "#course .head code") == [f"(launch {HOSTILE})"]
    tab.click("#stepper .option.steady")
    assert texts(tab, "#atoms") == [f"(launched {HOSTILE.lower()})"]
    assert (tab.title(), tab.locator("img").count(), tab.locator("script").count()) == (f"{HOSTILE} · Tremble", 0, 2)


def drawn(graph):
    if not shutil.which("dot"):
        pytest.skip("Graphviz is not installed")
    done = subprocess.run(["dot", "-Tsvg"], input=graph, capture_output=True, text=True, check=True)
    return [element.text for element in ElementTree.fromstring(done.stdout).iterfind(".//{*}text")]


def test_names_stay_text_in_the_graph():
    assert f"intend (launch {HOSTILE})" in drawn(dot(hostile_sketch()))


def test_graphviz_draws_every_state_of_a_small_policy(capsys, tmp_path):
    assert command(capsys, "view", *with_policy("core/arch-n2-k3", tmp_path), "-o", tmp_path / "p.dot")[0] == 0
    labels = drawn((tmp_path / "p.dot").read_text())
    assert sum(label.startswith("intend") for label in labels) == len(solved("core/arch-n2-k3"))
    assert any(re.match(r"\(human.move", label) for label in labels)


def test_a_mission_shows_each_requirement_and_names_its_failures(view, tmp_path):
    task, spec = written(tmp_path, task=errand.TASK, spec=errand.SLIPS)
    tab = view(task, "--errors", spec, "--goal", errand.GOAL)
    assert texts(tab, "#requirements li") == ["pending arrive", "holds clean", "holds quiet"]
    assert texts(tab, "#course .card .number") == ["energy 9 → 8", "energy 8 → 7"]
    assert texts(tab, "#course .standing") == ["arrive: holds"]
    assert texts(tab, "#risky-requirements tr")[2] == "+60 points 100% 67% clean G !(at bog)"
    tab.click("#course .option:has-text('bog')")
    assert texts(tab, "#stepper") == ["'clean' is broken 0%"]
    assert texts(tab, "#requirements li")[1] == "broken clean"
    tab.click("#course .option:has-text('lane')")
    assert texts(tab, "#stepper") == ["'arrive' and 'clean' can no longer be met together 0%"]


def test_an_uncovered_state_is_told_from_a_lost_one(view, tmp_path):
    task, spec, plan = written(tmp_path, task=errand.TASK, spec=errand.SLIPS, plan="(go home hall) (go hall shop)")
    tab = view(task, "--errors", spec, "--plan", plan)
    assert texts(tab, "#course .option .meter") == ["uncovered", "0%", "uncovered"]
    tab.click("#course .option:has-text('lane')")
    assert texts(tab, "#stepper .ending.uncovered")[0].startswith("No action is on offer, though the goal is not lost")


def test_a_rate_gives_the_replies_their_chances_even_if_the_environment_is_hostile(view, tmp_path):
    task, spec = written(tmp_path, task=errand.WITH_PEOPLE, spec="adversary (shut) with 0.25")
    tab = view(task, "--errors", spec)
    assert texts(tab, "#stepper .option") == ["no slip 100% (go home hall) 75%"]
    tab.click("#stepper .option")
    assert texts(tab, "#stepper .option")[0] == "reply 25% (shut shop) 0%"


def test_the_page_says_why_the_value_is_0(view, tmp_path):
    task, spec = written(tmp_path, task=errand.WITH_PEOPLE, spec="adversary (shut)")
    tab = view(task, "--errors", spec, "--goal", errand.GOAL)
    assert texts(tab, "#why-zero > p") == ["No policy can meet 'arrive', even on its own."]
    assert "(shut shop)" in texts(tab, "#why-zero li")[0]


def test_a_policy_that_stops_shows_what_it_pays_for(view, tmp_path):
    task, spec = written(tmp_path, task=errand.TASK, spec=errand.SLIPS)
    tab = view(task, "--errors", spec, "--goal", "require arrive: F :goal\nprefer clean 5: G !(at bog)")
    assert texts(tab, "#facts")[0].endswith("then penalty 5")
    assert texts(tab, "#course .ending") == ["The goal is met; the agent stops, and pays for clean 100%"]
    assert texts(tab, "#requirements li")[1] == "holds clean price 5"
