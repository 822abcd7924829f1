"use strict";
// Names come from users and clusters: they may only ever be set through textContent or title.
const { report, names, partitions, frames } = JSON.parse(document.getElementById("data").textContent);
const events = report.events;
const strategies = events[0].strategies.map((outcome) => outcome.strategy);
const view = { step: Math.min(1, events.length - 1), strategy: 0, member: -1 };

function html(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/** The numbers in the members' names where those tell them apart, and else letters. */
const labels = (() => {
  const numbers = names.map((name) => /(\d+)\D*$/.exec(name)?.[1]);
  const usable = (number, i) => number?.length <= 3 && numbers.indexOf(number) === i && numbers.lastIndexOf(number) === i;
  const letters = (n) => (n >= 26 ? letters(Math.floor(n / 26) - 1) : "") + String.fromCharCode(65 + (n % 26));
  let next = 0;
  return numbers.map((number, i) => (usable(number, i) ? number : letters(next++)));
})();

function fill(id, children) {
  const parent = document.getElementById(id);
  const focused = [...parent.children].indexOf(document.activeElement);
  parent.replaceChildren(...children);
  parent.children[focused]?.focus();
}

function show(change) {
  Object.assign(view, change);
  view.step = Math.max(0, Math.min(events.length - 1, view.step));
  if (!frames[view.step].members.includes(view.member)) view.member = -1;
  const cells = currentCells();
  drawControls();
  drawChart();
  drawMembers(cells);
  drawGrid(cells);
}

/** Steps of the golden angle keep neighbouring members' colours apart. */
function colour(member, lightness) {
  return `hsl(${(210 + member * 137.5) % 360} 62% ${lightness + (member % 3) * 5}%)`;
}

function currentCells() {
  const owners = frames[view.step].owners[view.strategy];
  const before = frames[Math.max(0, view.step - 1)].owners[view.strategy];
  return partitions
    .map((partition, i) => {
      const moved = before[i] >= 0 && before[i] !== owners[i];
      const route = moved ? `${names[before[i]]} \u2192 ${names[owners[i]]}` : names[owners[i]];
      const dim = view.member >= 0 && view.member !== owners[i];
      const load = frames[view.step].traffic[i] ?? 1;
      return { ...partition, load, owner: owners[i], moved, dim, title: `${partition.topic}-${partition.number}: ${route}` };
    })
    .filter((cell) => cell.owner >= 0);
}

function toggle(pressed, change, ...children) {
  const button = html("button", { onclick: () => show(change) }, ...children);
  button.setAttribute("aria-pressed", pressed);
  return button;
}

function drawControls() {
  fill("events", events.map((event, step) => toggle(step === view.step, { step }, event.event)));
  fill("strategies", strategies.map((name, strategy) => toggle(strategy === view.strategy, { strategy }, name)));
  document.getElementById("previous").disabled = view.step === 0;
  document.getElementById("next").disabled = view.step === events.length - 1;
}

function bar(value, minimum, scale) {
  const at = (amount) => `${(100 * amount) / Math.max(1, scale)}%`;
  return html("td", { className: "bars" },
    html("div", { className: "track" },
      html("div", { className: "bar", style: `width:${at(value)}` }),
      html("div", { className: "minimum", style: `left:${at(minimum)}` }),
      html("span", { style: `left:${at(Math.max(value, minimum))}` }, value)));
}

function drawChart() {
  const event = events[view.step];
  const sum = (of) => events.reduce((total, each) => total + of(each), 0);
  const totals = strategies.map((name, i) => sum((each) => each.strategies[i].handovers));
  const most = Math.max(event.partitions, ...event.strategies.map((outcome) => outcome.handovers));
  const minimum = sum((each) => each.minimum);
  const headings = ["Strategy", "This event", "All events", "Moves", "Load gap", "Topic gap"];
  const skewed = event.strategies[0].busiest !== null;
  if (skewed) headings.push("Busiest");
  fill("chart", [
    html("tr", {}, ...headings.map((text, i) => html("th", { className: i > 2 ? "number" : "" }, text))),
    ...event.strategies.map((outcome, i) =>
      html("tr", { className: i === view.strategy ? "chosen" : "", onclick: () => show({ strategy: i }) },
        html("td", {}, outcome.strategy),
        bar(outcome.handovers, event.minimum, most),
        bar(totals[i], minimum, Math.max(minimum, ...totals)),
        html("td", { className: "number" }, outcome.moves),
        html("td", { className: "number" }, outcome.loadGap),
        html("td", { className: "number" }, outcome.topicGap),
        ...(skewed ? [html("td", { className: "number" }, `${outcome.busiest.toFixed(2)}\u00d7`)] : []))),
  ]);
}

function square(member, properties) {
  return html("span", { className: "cell", style: `background:${colour(member, 72)}`, ...properties }, labels[member]);
}

function drawMembers(cells) {
  const loads = names.map(() => 0);
  cells.forEach((cell) => (loads[cell.owner] += cell.load));
  const skewed = frames[view.step].traffic.length > 0;
  const total = loads.reduce((sum, load) => sum + load, 0);
  const most = loads.reduce((max, load) => Math.max(max, load), 0);
  const who = events[view.step].members > events[view.step].pods ? "pod" : "member";
  document.getElementById("load-title").textContent = `${skewed ? "Traffic" : "Partitions"} of each ${who}`;
  fill("members", frames[view.step].members.map((member) =>
    toggle(member === view.member, { member: member === view.member ? -1 : member },
      square(member, {}),
      html("span", { className: "name", title: names[member] }, names[member]),
      html("span", { className: "bar", style: `width:${(100 * loads[member]) / most}%;background:${colour(member, 60)}` }),
      html("span", { className: "number" }, skewed ? `${((100 * loads[member]) / total).toFixed(1)}%` : loads[member]))));
}

function drawGrid(cells) {
  const topics = new Map();
  for (const cell of cells) {
    if (!topics.has(cell.topic)) topics.set(cell.topic, html("div", { className: "cells" }));
    const className = `cell${cell.moved ? " moved" : ""}${cell.dim ? " dim" : ""}`;
    topics.get(cell.topic).append(square(cell.owner, { className, title: cell.title }));
  }
  fill("grid", [...topics].map(([topic, row]) => html("div", {}, html("h3", {}, topic), row)));
}

document.getElementById("previous").onclick = () => show({ step: view.step - 1 });
document.getElementById("next").onclick = () => show({ step: view.step + 1 });
document.onkeydown = (key) => {
  const step = { ArrowLeft: -1, ArrowRight: 1 }[key.key];
  if (step) show({ step: view.step + step });
};
show({});
