// The policy's graph, and the courses through it. A step is {from, branch, reply}; it ends in `reply.to`.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const SAME_VALUE = 1e-6;
const DETOUR = 1000; // the cost of a reply that the course takes only if it must

const spots = data.spots.map(([flipped, memory, value, ending, intended, rows]) => (
  { flipped, memory, value, ending, intended, rows }
));

function atomsOf(flipped) {
  const atoms = new Set(data.initial);
  for (const atom of flipped) if (!atoms.delete(atom)) atoms.add(atom);
  return atoms;
}

function namesOf(atoms) {
  return [...atoms].map((atom) => data.atoms[atom]).sort((a, b) => a.localeCompare(b, "en", { numeric: true }));
}

function changeBetween(before, after) {
  const [old, now] = [atomsOf(before), atomsOf(after)];
  return {
    added: namesOf([...now].filter((atom) => !old.has(atom))),
    deleted: namesOf([...old].filter((atom) => !now.has(atom))),
  };
}

function valueAfter(replies) {
  if (data.environment === "uniform") return replies.reduce((sum, reply) => sum + reply.share * reply.to.value, 0);
  const pick = data.environment === "adversarial" ? Math.min : Math.max;
  return replies.map((reply) => reply.to.value).reduce((a, b) => pick(a, b));
}

function branchesOf(spot) {
  if (spot.branches) return spot.branches;
  const falls = new Map();
  for (const [, action] of spot.rows) falls.set(action, (falls.get(action) ?? 0) + 1);
  spot.branches = spot.rows.map(([chance, action, outcomes]) => {
    const replies = outcomes.flatMap(([outcomeShare, midway]) => {
      const [outcome, moves] = data.midways[midway];
      return moves.map(([share, move, to]) => ({ outcome, outcomeShare, move, share: share * outcomeShare, to: spots[to] }));
    });
    return {
      chance, action, replies,
      slip: action !== spot.intended,
      dice: falls.get(action) > 1,
      oneof: outcomes.length > 1,
      value: valueAfter(replies),
      kindest: replies.reduce((most, reply) => Math.max(most, reply.to.value), 0),
    };
  });
  return spot.branches;
}

// Every step from a spot, with its surprise: slips, unlikely outcomes and the adversary's moves count against it.
function stepsFrom(from) {
  const likeliest = branchesOf(from).reduce((most, branch) => Math.max(most, branch.chance), 0);
  return branchesOf(from).flatMap((branch) => branch.replies.map((reply) => {
    const detour = data.environment === "cooperative" ? reply.to.value < branch.value - SAME_VALUE : reply.move !== null;
    const surprise = Math.log(likeliest / Math.max(branch.chance * reply.outcomeShare, 1e-300));
    return { from, branch, reply, cost: surprise + (detour ? DETOUR : 0) + 1e-6 };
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
    let spot = null;
    for (const each of waiting) if (!spot || reached.get(each).cost < reached.get(spot).cost) spot = each;
    waiting.delete(spot);
    if (spot.ending === data.met) {
      const steps = [];
      for (; spot !== start; spot = reached.get(spot).step.from) steps.push(reached.get(spot).step);
      return steps.reverse();
    }
    for (const step of stepsFrom(spot)) {
      const [to, cost] = [step.reply.to, reached.get(spot).cost + step.cost];
      if ((to.rows.length || to.ending === data.met) && !(reached.get(to)?.cost <= cost)) {
        reached.set(to, { cost, step });
        waiting.add(to);
      }
    }
  }
  const steps = new Map();
  for (let spot = start; spot.rows.length && !steps.has(spot); spot = steps.get(spot).reply.to) {
    steps.set(spot, leastSurprising(stepsFrom(spot)));
  }
  return [...steps.values()];
}
