// Builds the page from the embedded data. Names are only ever appended as text nodes.

const report = JSON.parse(document.getElementById("data").textContent);
const shown = { finding: 0, step: 0 };
const byId = id => document.getElementById(id);

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function card(title, ...children) {
  return element("section", {}, element("h3", {}, title), ...children);
}

function labelled(lines) {
  return element("dl", {}, ...lines.flatMap(([label, text]) => [element("dt", {}, label), element("dd", {}, text)]));
}

// A long run of them is one cell, which keeps a table of hundreds of threads small.
function emptyLanes(count) {
  return count > 16 ? [element("td", { colSpan: count })] : Array.from({ length: count }, () => element("td", {}));
}

function lanes({ threads, steps, omitted }) {
  const heading = element("tr", {}, element("th", {}), ...threads.map(thread => element("th", {}, thread)));
  const rows = steps.map((step, index) => {
    const lane = threads.indexOf(step.thread);
    return element(
      "tr",
      { className: step.stuck ? "stuck" : "", onclick: () => showStep(index) },
      element("td", { className: "number" }, omitted + index + 1),
      ...emptyLanes(lane),
      element("td", { className: "step" }, step.text, element("small", {}, step.place)),
      ...emptyLanes(threads.length - 1 - lane),
    );
  });
  const table = element("table", { id: "lanes" }, element("thead", {}, heading), element("tbody", {}, ...rows));
  return element("div", { className: "scroll" }, table);
}

function controls() {
  return element(
    "div",
    { className: "controls" },
    element("button", { id: "back", onclick: () => showStep(shown.step - 1) }, "← Back"),
    element("button", { id: "next", onclick: () => showStep(shown.step + 1) }, "Next →"),
    element("span", { className: "faint" }, "Arrow keys step; n and p change the finding"),
  );
}

function excerpt(step) {
  const lines = report.sources[step.file];
  const remark = `"${step.thread}": ${step.text}${step.inCall ? `, in this call (${step.place})` : ""}`;
  if (!lines) return [element("p", {}, remark), element("p", { className: "faint" }, "This step has no source.")];
  const row = (className, number, cell) =>
    element("tr", { className }, element("td", { className: "number" }, number), cell);
  const rows = [];
  for (let line = step.line - report.context; line <= step.line + report.context; line++) {
    if (!(line in lines)) continue;
    const className = line !== step.line ? "" : step.stuck ? "current stuck" : "current";
    rows.push(row(className, line, element("td", {}, lines[line])));
    if (line === step.line) {
      rows.push(row(className, "", element("td", { className: "remark" }, lines[line].match(/^ */)[0], "↑ ", remark)));
    }
  }
  const path = element("p", { className: "controls faint" }, `${step.file}:${step.line}`);
  return [path, element("div", { className: "scroll" }, element("table", {}, ...rows))];
}

function stuckThread(stuck) {
  const line = (className, { text, place }) =>
    element("p", { className }, text, " ", element("span", { className: "faint" }, place));
  const frames = stuck.stack.map(({ text, jdk }) => element("div", { className: jdk ? "faint" : "" }, `at ${text}`));
  return element(
    "div",
    { className: "thread" },
    element("strong", {}, stuck.thread),
    ...stuck.holds.map(hold => line("holds", hold)),
    line("wants", stuck),
    element("div", { className: "stack" }, ...frames),
  );
}

function showStep(index) {
  const { steps } = report.deadlocks[shown.finding];
  if (!(index in steps)) return;
  shown.step = index;
  const { rows } = byId("lanes").tBodies[0];
  [...rows].forEach((row, other) => row.classList.toggle("current", other === index));
  const view = byId("lanes").parentElement;
  const cell = rows[index].querySelector(".step");
  view.scrollTo(cell.offsetLeft + (cell.offsetWidth - view.clientWidth) / 2, cell.offsetTop - view.clientHeight / 2);
  byId("source").replaceChildren(...excerpt(steps[index]));
  byId("back").disabled = index === 0;
  byId("next").disabled = index === steps.length - 1;
}

function showFinding(index) {
  const deadlock = report.deadlocks[index];
  if (!deadlock) return;
  shown.finding = index;
  [...byId("findings").children].forEach((button, other) => button.setAttribute("aria-current", other === index));
  const evidence = element("span", { className: `status ${deadlock.status}` }, deadlock.evidence);
  byId("finding").replaceChildren(
    element("div", {}, element("h2", {}, deadlock.cause), evidence),
    element(
      "div",
      { className: "pair" },
      card("How it happens", controls(), lanes(deadlock)),
      card("Source", element("div", { id: "source", ariaLive: "polite" })),
      card("Who waits for whom", drawGraph(deadlock.blocked)),
      card("Stuck threads", ...deadlock.blocked.map(stuckThread)),
    ),
    card("Details", labelled(deadlock.remarks)),
  );
  showStep(deadlock.steps.findIndex(step => step.stuck));
}

function onKey(event) {
  if (event.altKey || event.ctrlKey || event.metaKey || report.deadlocks.length === 0) return;
  const action = {
    ArrowLeft: () => showStep(shown.step - 1),
    ArrowRight: () => showStep(shown.step + 1),
    Home: () => showStep(0),
    End: () => showStep(report.deadlocks[shown.finding].steps.length - 1),
    p: () => showFinding(shown.finding - 1),
    n: () => showFinding(shown.finding + 1),
  }[event.key];
  if (action) {
    event.preventDefault();
    action();
  }
}

Object.assign(byId("summary"), { className: report.verdict, textContent: report.summary });
byId("facts").append(labelled(report.facts));
byId("layout").classList.toggle("empty", report.deadlocks.length === 0);
report.deadlocks.forEach(({ name, status }, index) => {
  const badge = element("span", { className: `status ${status}` }, status);
  byId("findings").append(element("button", { onclick: () => showFinding(index) }, badge, name));
});
document.addEventListener("keydown", onKey);
showFinding(0);
