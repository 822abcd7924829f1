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

function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, value));
  element.append(...children);
  return element;
}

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
  drawRing(cells);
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
      return { ...partition, owner: owners[i], moved, dim, title: `${partition.topic}-${partition.number}: ${route}` };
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

function drawRing(cells) {
  const width = Math.max(0.5, Math.min(6, 500 / cells.length));
  const marks = cells.map((cell) =>
    svg("g", { transform: `rotate(${cell.position * 360})`, class: cell.dim ? "dim" : "" },
      svg("title", {}, cell.title),
      svg("line", { y1: -112, y2: -142, stroke: colour(cell.owner, 48), "stroke-width": width }),
      ...(cell.moved ? [svg("circle", { cy: -151, r: Math.max(1.6, width * 0.6), fill: "#1c2430" })] : [])));
  const event = events[view.step];
  fill("ring", [
    svg("circle", { r: 127, fill: "none", stroke: "#eef1f5", "stroke-width": 30 }),
    ...marks,
    svg("text", { y: -4, class: "big" }, event.strategies[view.strategy].moves),
    svg("text", { y: 18 }, `of ${event.partitions} partitions moved`),
    svg("text", { y: 35 }, `minimum ${event.minimum} \u00b7 ${event.members} members`),
  ]);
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
  const totals = strategies.map((name, i) => sum((each) => each.strategies[i].moves));
  const minimum = sum((each) => each.minimum);
  const headings = ["Strategy", "This event", "All events", "Load gap", "Topic gap"];
  fill("chart", [
    html("tr", {}, ...headings.map((text, i) => html("th", { className: i > 2 ? "number" : "" }, text))),
    ...event.strategies.map((outcome, i) =>
      html("tr", { className: i === view.strategy ? "chosen" : "", onclick: () => show({ strategy: i }) },
        html("td", {}, outcome.strategy),
        bar(outcome.moves, event.minimum, event.partitions),
        bar(totals[i], minimum, Math.max(minimum, ...totals)),
        html("td", { className: "number" }, outcome.loadGap),
        html("td", { className: "number" }, outcome.topicGap))),
  ]);
}

function square(member, properties) {
  return html("span", { className: "cell", style: `background:${colour(member, 72)}`, ...properties }, member);
}

function drawMembers(cells) {
  const loads = names.map(() => 0);
  cells.forEach((cell) => loads[cell.owner]++);
  fill("members", frames[view.step].members.map((member) =>
    toggle(member === view.member, { member: member === view.member ? -1 : member },
      square(member, {}), `${names[member]} \u00b7 ${loads[member]}`)));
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
