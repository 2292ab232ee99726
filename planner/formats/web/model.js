// The policy's graph, and the courses through it. A step is {from, branch, reply}; it ends in `reply.to`.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const SAME_VALUE = 1e-6;
const IS_RANDOM = ["uniform", "passive"].includes(data.environment);
const DETOUR = 1000; // the cost of a reply that the course takes only if it must

// More is better throughout, so a cost is kept as its negative.
const nodes = data.nodes.map(([flipped, memory, value, ending, intended, rows, played, standings, fate, reason]) => (
  { flipped, memory, value: data.cost ? -(value ?? Infinity) : value, ending, intended, rows, played, standings, fate, reason }
));

function atomsOf(flipped) {
  const atoms = new Set(data.initial);
  for (const atom of flipped) if (!atoms.delete(atom)) atoms.add(atom);
  return atoms;
}

function namesOf(atoms) {
  return [...atoms].map((atom) => data.atoms[atom]).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
}

// `(= (battery) 20)` as ["battery", "20"] and `(= (level tank) 3)` as ["(level tank)", "3"]; null for a plain atom.
function asNumber(name) {
  const [, fluent, value] = /^\(= (\(.*\)) (\S+)\)$/.exec(name) ?? [];
  return fluent ? [fluent.includes(" ") ? fluent : fluent.slice(1, -1), value] : null;
}

function changeBetween(before, after) {
  const [old, now] = [atomsOf(before), atomsOf(after)];
  return {
    added: namesOf([...now].filter((atom) => !old.has(atom))),
    deleted: namesOf([...old].filter((atom) => !now.has(atom))),
  };
}

function valueAfter(replies) {
  if (replies[0].chance !== null) return replies.reduce((sum, { chance, value }) => sum + (chance && chance * value), 0);
  const pick = data.environment === "adversarial" ? Math.min : Math.max;
  return replies.map((reply) => reply.value).reduce((a, b) => pick(a, b));
}

function branchesOf(node) {
  if (node.branches) return node.branches;
  const falls = new Map();
  for (const [, action] of node.rows) falls.set(action, (falls.get(action) ?? 0) + 1);
  node.branches = node.rows.map(([chance, action, outcomes], place) => {
    const replies = outcomes.flatMap(([outcomeShare, afterstate]) => {
      const [outcome, moves, paid] = data.afterstates[afterstate];
      return moves.map(([share, move, to]) => (
        { outcome, outcomeShare, move, share: share * outcomeShare, to: nodes[to], value: nodes[to].value - paid }
      ));
    });
    // A reply has a chance unless it is the environment's choice alone.
    replies.forEach((reply, index) => { reply.chance = node.played[place]?.[index] ?? (IS_RANDOM ? reply.share : null); });
    return {
      chance, action, replies,
      slip: action !== node.intended,
      dice: falls.get(action) > 1,
      oneof: outcomes.length > 1,
      value: valueAfter(replies),
      kindest: replies.reduce((most, reply) => Math.max(most, reply.value), -Infinity),
    };
  });
  return node.branches;
}

// Every step from a node, with its cost: slips, unlikely outcomes and the adversary's moves count against it.
function stepsFrom(from) {
  const likeliest = branchesOf(from).reduce((most, branch) => Math.max(most, branch.chance), 0);
  return branchesOf(from).flatMap((branch) => branch.replies.map((reply) => {
    const detour = data.environment === "cooperative" ? reply.value < branch.value - SAME_VALUE : reply.move !== null;
    const unlikeliness = Math.log(likeliest / Math.max(branch.chance * reply.outcomeShare, 1e-300));
    return { from, branch, reply, cost: unlikeliness + (detour ? DETOUR : 0) + 1e-6 };
  }));
}

function leastSurprising(steps) {
  return steps.reduce((best, step) => (step.cost < best.cost ? step : best));
}

// The least surprising steps to success; if the page holds none, the likeliest steps until the run ends or loops.
function courseFrom(start) {
  const reached = new Map([[start, { cost: 0 }]]);
  const waiting = new Set([start]);
  while (waiting.size) {
    let node = null;
    for (const each of waiting) if (!node || reached.get(each).cost < reached.get(node).cost) node = each;
    waiting.delete(node);
    if (node.ending === data.met) {
      const steps = [];
      for (; node !== start; node = reached.get(node).step.from) steps.push(reached.get(node).step);
      return steps.reverse();
    }
    for (const step of stepsFrom(node)) {
      const [to, cost] = [step.reply.to, reached.get(node).cost + step.cost];
      if ((to.rows.length || to.ending === data.met) && !(reached.get(to)?.cost <= cost)) {
        reached.set(to, { cost, step });
        waiting.add(to);
      }
    }
  }
  const steps = new Map();
  for (let node = start; node.rows.length && !steps.has(node); node = steps.get(node).reply.to) {
    steps.set(node, leastSurprising(stepsFrom(node)));
  }
  return [...steps.values()];
}
