// The spec's lines by what each one costs, and the likeliest runs that fail.

function gainText({ gain, upper }) {
  if (gain === null) return upper === null ? "−∞" : "+∞";
  if (gain === 0) return "0";
  return `${gain > 0 ? "+" : "−"}${Number(Math.abs(data.cost ? gain : 100 * gain).toPrecision(3))}${data.cost ? "" : " points"}`;
}

function riskRow(risk) {
  const cells = [
    el("span", risk.gain > 0 ? "deleted" : "", gainText(risk)),
    shown(data.cost ? risk.upper : risk.lower),
    String(risk.line),
    el("span", "", el("code", "", risk.text), risk.rule && el("code", "hint rule", risk.rule)),
  ];
  return el("tr", "", ...cells.map((cell) => el("td", "", cell)));
}

function runView(run) {
  return el("div", "card", el("p", "tag slip", `chance ${percent(run.chance)}`),
    el("ol", "", ...some(run.story, 30, (sentence) => el("li", "", el("code", "", sentence)), "steps")),
    el("p", "lost", `Then ${run.ending}.`));
}

function drawRisks(risks) {
  if (!risks) return fill("risky-lines", el("p", "hint", "This was left out. To have it, run tremble view with --explain."));
  const agent = risks.replanned ? "with the best policy for that" : "with the agent as it is";
  const headings = ["gain", "value", "line", ""].map((text) => el("th", "", text));
  fill("risky-lines", ...risks.lines.length ? [el("h3", "", `If a line of the spec never happened, ${agent}`),
    el("table", "", el("tr", "", ...headings), ...risks.lines.map(riskRow))] : []);
  return fill("failing-runs", el("h3", "", "The likeliest runs that fail"),
    ...risks.runs.length ? risks.runs.map(runView) : [el("p", "hint", "No run was found that fails.")]);
}

drawRisks(data.risks);
