// What each line of the spec and each requirement costs, and the runs that fail.


function gainText({ gain, upper }) {
  if (gain === null) return upper === null ? "−∞" : "+∞";
  if (gain === 0) return "0";
  return `${gain > 0 ? "+" : "−"}${Number(Math.abs(data.cost ? gain : 100 * gain).toPrecision(3))}${data.cost ? "" : " points"}`;
}

function table(title, headings, rows) {
  const row = (tag, cells) => el("tr", "", ...cells.map((cell) => el(tag, "", cell)));
  return rows.length ? [el("h3", "", title), el("table", "", row("th", headings), ...rows.map((cells) => row("td", cells)))] : [];
}

function whatIfCells(each) {
  if (each.status !== "solved") return ["?", "?"];
  return [el("span", each.gain > 0 ? "deleted" : "", gainText(each)), shown(data.cost ? each.upper : each.lower)];
}

function estimate(chance, places) {
  return chance === null ? "–" : `${(100 * chance).toFixed(places)}%`;
}

function withHint(text, hint) {
  return el("span", "", el("code", "", text), hint && hint !== text && el("code", "hint rule", hint));
}

function runView(run, label) {
  const loop = run.repeats_from && `From step ${run.repeats_from} on, this repeats for ever. So`;
  return el("div", "card", el("p", "tag slip", label),
    el("ol", "", ...some(run.story, 30, (sentence) => el("li", "", el("code", "", sentence)), "steps")),
    el("p", "lost", `${loop ?? "Then"} ${run.reason}.`));
}

function drawWhyZero({ conflict, defeat }) {
  const names = conflict?.requirements.map((name) => `'${name}'`);
  fill("why-zero", (conflict || defeat) && el("h3", "", "Why the chance is 0"),
    conflict && el("p", "lost", `No policy can meet ${names.join(" and ")}${names.length > 1 ? " together" : ", even on its own"}.`),
    defeat && runView(defeat, "without a slip"));
}

function drawRisks(risks) {
  if (!risks) return fill("risky-lines", el("p", "hint", "This was left out. To have it, run tremble view with --explain."));
  const agent = risks.replanned ? "with the best policy for that" : "with the agent as it is";
  drawWhyZero(risks);
  fill("risky-lines", ...table(`If a line of the spec never happened, ${agent}`, ["gain", "value", "line", ""],
    risks.lines.map((each) => [...whatIfCells(each), String(each.line), withHint(each.text, each.rule)])));
  fill("risky-requirements",
    ...table(`If a requirement were dropped, ${agent}, and its estimated share of the failures`, ["gain", "value", "share", ""],
      risks.requirements.map((each) => [...whatIfCells(each), estimate(each.share, 0), withHint(each.name, each.text)])),
    ...table("The estimated chance that a run succeeds and meets a preference", ["met", "price", ""],
      risks.preferences.map((each) => [estimate(each.chance, 1), String(each.price), withHint(each.name, each.text)])));
  if (risks.defeat) return null;
  const none = risks.status === "solved" ? "No run was found that fails." : "A limit was reached before any was found.";
  return fill("failing-runs", el("h3", "", "The likeliest runs that fail"),
    ...risks.runs.length ? risks.runs.map((run) => runView(run, `chance ${percent(run.chance)}`)) : [el("p", "hint", none)]);
}

drawRisks(data.risks);
