// Draws the run so far, the course from there, and the choices. Names are only ever appended as text.

const STEPS_AT_ONCE = 40;
const MODES = {
  adversarial: "against the worst environment",
  uniform: "against a random environment",
  cooperative: "with a helpful environment",
  passive: "with an adversary who never acts",
};

const STANDINGS = { h: "holds", p: "pending", b: "broken" };
const IS_MISSION = data.requirements.length > 1;

let taken = []; // the steps that the reader has chosen
let pending = null; // the branch that waits for the environment's reply
let horizon = STEPS_AT_ONCE;

function el(tag, classes, ...children) {
  const element = document.createElement(tag);
  element.className = classes;
  element.append(...children.filter((child) => child !== null && child !== false));
  return element;
}

function button(classes, action, ...children) {
  const element = el("button", classes, ...children);
  element.addEventListener("click", action);
  return element;
}

function fill(id, ...children) {
  document.getElementById(id).replaceChildren(...children.filter(Boolean));
}

// Four digits, or as many more as it takes not to pass for a certainty.
function percent(chance) {
  const rounded = [4, 6, 8, 10].map((digits) => Number((100 * chance).toPrecision(digits)));
  return `${rounded.find((each) => each !== 100) ?? (chance < 1 ? ">99.99" : 100)}%`;
}

function shown(value) {
  if (!data.cost) return percent(value);
  return Number.isFinite(value) ? String(Number(Math.abs(value).toPrecision(5))) : "∞";
}

function bound(value, round) {
  return value > 0 && value < 1e-4 ? String(value) : String(round(value * 1e6) / 1e6);
}

function proof(lower, upper) {
  if (shown(lower) === shown(upper)) return "proved to the digits shown";
  return `proved to lie in [${bound(lower, Math.floor)}, ${bound(upper, Math.ceil)}]`;
}

// Red is for what is proved lost. Amber is for where the agent has no chance, but another agent might.
function meter(value, node = null) {
  if (["uncovered", "unknown"].includes(node?.fate)) {
    const label = el("span", "meter uncovered", node.fate === "uncovered" ? "uncovered" : "no guarantee");
    label.title = node.reason;
    return label;
  }
  if (data.cost) return el("span", `meter${Number.isFinite(value) ? "" : " lost"}`, el("span", "figure", shown(value)));
  const bar = el("span", value === 0 ? "" : "level");
  bar.style.width = `${100 * value}%`;
  return el("span", `meter${value === 0 ? " lost" : ""}`, el("span", "bar", bar), el("span", "figure", percent(value)));
}

// The first few items, and a button for the rest.
function some(items, count, draw, noun) {
  if (items.length <= count + 1) return items.map(draw);
  const more = button("more", () => more.replaceWith(...some(items.slice(count), 200, draw, noun)),
    `${(items.length - count).toLocaleString("en")} more ${noun}`);
  return [...items.slice(0, count).map(draw), more];
}

function changeView(before, after) {
  const { added, deleted } = changeBetween(before, after);
  const [old, now] = [deleted, added].map((names) => new Map(names.map(asNumber).filter(Boolean)));
  const atoms = [
    ...added.filter((name) => !asNumber(name)).map((name) => ["added", `+${name}`]),
    ...deleted.filter((name) => !asNumber(name)).map((name) => ["deleted", `−${name}`]),
    ...[...now].map(([fluent, value]) => ["number", `${fluent} ${old.get(fluent) ?? "undefined"} → ${value}`]),
  ];
  if (!atoms.length) return el("span", "change", "no change");
  return el("span", "change", ...atoms.map(([kind, text]) => el("code", kind, text)));
}

// The requirements whose standing a step changes.
function progressView(from, to) {
  const changed = data.requirements.map(({ name }, place) => IS_MISSION && from.standings[place] !== to.standings[place]
    && el("span", `standing ${STANDINGS[to.standings[place]]}`, `${name}: ${STANDINGS[to.standings[place]]}`));
  return changed.some(Boolean) && el("span", "change", ...changed);
}

function actionView(action, otherwise) {
  return action === null ? el("em", "", otherwise) : el("code", "", data.actions[action]);
}

function branchView(from, branch) {
  const [tag, kind] = branch.slip ? ["slip", "slip"] : [branch.dice ? "dice" : "no slip", "steady"];
  const what = el("span", "what", actionView(branch.action, "nothing is instructed"),
    branch.dice && changeView(from.flipped, branch.replies[0].outcome));
  return [el("span", `tag ${kind}`, `${tag} ${percent(branch.chance)}`), what];
}

function replyView(from, branch, reply) {
  const harms = reply.value < branch.kindest - SAME_VALUE;
  const isWorst = reply.chance === null && reply.value <= branch.value + SAME_VALUE;
  const hostile = data.environment === "adversarial" && harms && isWorst;
  const tag = reply.chance ? `reply ${percent(reply.chance)}` : hostile ? "worst reply" : "reply";
  const what = el("span", "what", branch.oneof && changeView(from.flipped, reply.outcome),
    data.adversary && actionView(reply.move, "the adversary passes"));
  return [el("span", `tag reply${hostile ? " hostile" : ""}`, tag), what];
}

function worstFirst(replies) {
  return [...replies].sort((a, b) => a.value - b.value);
}

function go(steps, branch = null) {
  const from = steps.at(-1)?.reply.to ?? nodes[0];
  const settled = branch?.replies.length === 1;
  taken = settled ? [...steps, { from, branch, reply: branch.replies[0] }] : steps;
  pending = settled ? null : branch;
  draw();
  document.querySelector("#stepper button")?.focus({ preventScroll: true });
  const sideBySide = getComputedStyle(document.querySelector("aside")).position === "sticky";
  document.querySelector(sideBySide ? "#course .now" : "#stepper").scrollIntoView({ block: "nearest" });
}

function branchButton(past, from, branch) {
  return button(`option ${branch.slip ? "slip" : "steady"}`, () => go(past(), branch), ...branchView(from, branch),
    meter(branch.value, branch.replies.find((reply) => reply.value === branch.value)?.to));
}

function replyButton(past, from, branch, reply) {
  const follow = () => go([...past(), { from, branch, reply }]);
  return button("option reply", follow, ...replyView(from, branch, reply), meter(reply.value, reply.to));
}

function stepView(steps, place) {
  const { from, branch, reply } = steps[place];
  const past = () => steps.slice(0, place);
  const others = branchesOf(from).filter((each) => each !== branch).sort((a, b) => b.chance - a.chance || a.value - b.value);
  const replies = worstFirst(branch.replies.filter((each) => each !== reply));
  const card = el("div", "card",
    button("head", () => go(past()), el("span", "verb", "intend"), actionView(from.intended), meter(from.value, from)),
    branch.slip && el("p", "event", ...branchView(from, branch)),
    reply.move !== null && el("p", "event", ...replyView(from, branch, reply)),
    changeView(from.flipped, reply.to.flipped), progressView(from, reply.to));
  const forks = el("div", "forks",
    ...some(others, 2, (each) => branchButton(past, from, each), "slips and dice"),
    ...some(replies, 1, (each) => replyButton(past, from, branch, each), "replies"));
  const when = place < taken.length ? "past" : place === taken.length ? "now" : "";
  return el("li", when, el("span", "dot", String(place + 1)), card, forks);
}

function endingView(node) {
  const kind = node.ending === data.met ? "met" : node.ending ? `failed ${node.fate}` : "open";
  const goesOn = node.rows.length ? "the run goes round in a loop" : "the policy goes on beyond the part in this page";
  const unmet = data.requirements.filter(({ price }, place) => price !== null && node.standings[place] !== "h");
  const bill = kind === "met" && unmet.length ? `; the agent stops, and pays for ${unmet.map(({ name }) => name).join(", ")}` : "";
  const text = node.ending ? (node.reason ?? node.ending) + bill : goesOn;
  return el("p", `ending ${kind}`, el("span", "", text[0].toUpperCase() + text.slice(1)), meter(node.value, node));
}

function drawCourse(here) {
  const begun = pending ? [leastSurprising(stepsFrom(here).filter((step) => step.branch === pending))] : [];
  const steps = [...taken, ...begun, ...courseFrom(begun[0]?.reply.to ?? here)];
  const shown = steps.slice(0, taken.length + horizon).map((_, place) => stepView(steps, place));
  const extend = () => { horizon *= 4; draw(); };
  const last = shown.length < steps.length
    ? button("more", extend, `${(steps.length - shown.length).toLocaleString("en")} more steps`)
    : endingView(steps.at(-1)?.reply.to ?? here);
  fill("course", ...shown, el("li", steps.length === taken.length ? "now" : "", el("span", "dot", shown.length < steps.length ? "…" : "■"), last));
}

function drawStepper(here) {
  const past = () => taken;
  if (!here.rows.length) return fill("stepper", endingView(here));
  const intention = el("p", "intention", el("span", "verb", `step ${taken.length + 1}: intend`), actionView(here.intended));
  if (pending) {
    return fill("stepper", intention, el("p", "event", ...branchView(here, pending)), el("h3", "", "Choose the environment's reply"),
      ...some(worstFirst(pending.replies), 6, (reply) => replyButton(past, here, pending, reply), "replies"));
  }
  return fill("stepper", here.reason && el("p", "notice", `No chance is left: ${here.reason}.`), intention, el("h3", "", "Choose what the hand instructs"),
    ...some(branchesOf(here), 6, (branch) => branchButton(past, here, branch), "slips and dice"));
}

function requirementView({ name, text, price }, standing) {
  const label = el("code", "", name);
  label.title = text;
  return el("li", "", el("span", `tag standing ${standing}`, standing), label, price !== null && el("em", "", `price ${price}`));
}

function drawRequirements(here) {
  const standings = [...here.standings].map((letter) => STANDINGS[letter]);
  const rows = standings.map((standing, place) => requirementView(data.requirements[place], standing));
  fill("requirements", ...IS_MISSION && rows.length ? [el("h3", "", "Requirements"), el("ul", "", ...rows)] : []);
}

function draw() {
  const here = taken.at(-1)?.reply.to ?? nodes[0];
  const fresh = new Set(taken.length ? changeBetween(taken.at(-1).from.flipped, here.flipped).added : []);
  const atoms = namesOf(atomsOf(here.flipped)).sort((a, b) => fresh.has(b) - fresh.has(a));
  drawCourse(here);
  drawStepper(here);
  drawRequirements(here);
  fill("atoms", ...some(atoms, 40, (name) => el("code", fresh.has(name) ? "added" : "", asNumber(name)?.join(" = ") ?? name), "atoms"));
  for (const id of ["back", "restart"]) document.getElementById(id).disabled = !taken.length && !pending;
}

function drawHeading() {
  const count = (number) => number.toLocaleString("en");
  const params = Object.entries(data.params).map(([name, value]) => `${name} = ${value}`);
  const ranks = data.then.map(([rank, lower, upper]) => (
    rank in MODES ? `then ${percent(lower)} ${MODES[rank]}` : `then ${rank} ${upper === null ? "∞" : Number(upper.toPrecision(5))}`));
  document.title = `${data.problem} · Tremble`;
  fill("domain", `Tremble ${data.size === null ? "plan" : "policy"} · ${data.domain}`);
  fill("problem", data.problem);
  fill("goal", data.goal);
  const size = data.size === null ? [] : [`${count(data.size)} state${data.size === 1 ? "" : "s"}`];
  fill("facts", [...size, ...params, ...ranks].join(" · "));
  fill("value", shown(data.cost ? data.upper : data.lower));
  fill("mode", `${data.measure} ${MODES[data.environment]}`);
  fill("measure", data.measure);
  fill("bounds", proof(data.lower ?? Infinity, data.upper ?? Infinity));
  fill("notices",
    !data.complete && el("p", "notice", `This page shows only the likely part: ${count(data.opened)} states`
      + `${data.size === null ? "" : ` of the policy's ${count(data.size)}`}. The values count all of them. `
      + "To see more, raise --max-states."),
    data.changed.length && el("p", "notice", `Changed since the policy was made: ${data.changed.join(", ")}. `
      + "The values are those of the present inputs."));
}

document.getElementById("back").addEventListener("click", () => go(pending ? taken : taken.slice(0, -1)));
document.getElementById("restart").addEventListener("click", () => go([]));
drawHeading();
draw();
