"use strict";
// Users' text reaches the page only through textContent.

// On a page of several plans, each runs a copy of this script, and its ids have a prefix.
const prefix = document.currentScript.dataset.prefix ?? "", root = document.currentScript.parentElement;
const byId = (id) => document.getElementById(prefix + id);
const frame = byId("frame"), drawing = byId("drawing"), card = byId("card"), hint = card.firstChild;
const whole = { width: drawing.viewBox.baseVal.width, height: drawing.viewBox.baseVal.height };
const spacing = Number(frame.dataset.spacing), metres = Number(frame.dataset.metres);
const narrowest = Math.min(whole.width / 8, spacing * 2);
const PAGE = 25, MOST_LABELS = 150, HEAVY = 600, REACH_PX = 22;

const pair = (text) => text && text.split(" ").map(Number);
const nodes = new Map();
for (const row of byId("table").tBodies[0].rows) {
  const { id, at, was, parent, hops, risk } = row.dataset;
  nodes.set(row.id, { row, id, hops, risk, at: pair(at), was: pair(was || at), parent: `${prefix}n${parent}`, name: row.cells[1].textContent });
}
const placed = [...nodes.values()].filter((node) => node.at);
const targets = placed.map((node) => ({ at: node.at, node })); // what a click may hit, and the node that it opens

function element(name, attributes = {}, ...children) {
  const isSvg = ["path", "circle", "text"].includes(name);
  const made = isSvg ? document.createElementNS(drawing.namespaceURI, name) : document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

// The view

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const heightOf = (width) => (width * whole.height) / whole.width;
let view = { x: 0, y: 0, width: whole.width }, drawn = view, timer;
const unitsPerPixel = () => view.width / frame.getBoundingClientRect().width;
drawing.classList.toggle("heavy", nodes.size > HEAVY);

function show(x, y, width) {
  view = { x: clamp(x, 0, whole.width - width), y: clamp(y, 0, whole.height - heightOf(width)), width };
  frame.classList.toggle("zoomed", width < whole.width);
  drawScale();
  clearTimeout(timer);
  if (nodes.size <= HEAVY) return draw();
  // A large map slides as a picture, and is drawn afresh once it rests.
  const shift = (axis) => (drawn[axis] - view[axis]) / unitsPerPixel();
  drawing.style.transform = `translate(${shift("x")}px, ${shift("y")}px) scale(${drawn.width / width})`;
  timer = setTimeout(draw, 150);
}

function draw() {
  drawn = view;
  drawing.style.transform = "";
  drawing.setAttribute("viewBox", `${view.x} ${view.y} ${view.width} ${heightOf(view.width)}`);
  const pixel = unitsPerPixel(), mark = clamp(spacing / 4.5, 2.5 * pixel, 11 * pixel);
  for (const group of drawing.querySelectorAll(".marks")) {
    group.style.setProperty("--mark", { chosen: 9 * pixel, labels: 11 * pixel }[group.id.slice(prefix.length)] || mark);
    group.style.setProperty("--star", Math.max(mark, 7 * pixel));
    group.style.setProperty("--name", 10 * pixel);
  }
  for (const ring of byId("chosen").querySelectorAll("circle")) ring.setAttribute("r", 10 * pixel);
  drawLabels(pixel, mark);
}

function drawScale() {
  const across = view.width * metres, power = 10 ** Math.floor(Math.log10(across / 4));
  const length = Number((([5, 2].find((step) => step * power <= across / 4) || 1) * power).toPrecision(1));
  byId("scale").style.width = `${(100 * length) / across}%`;
  byId("scale").textContent = length >= 1000 ? `${length / 1000} km` : `${length} m`;
}

function drawLabels(pixel, mark) {
  const inView = placed.filter(({ at: [x, y] }) =>
    x > view.x && x < view.x + view.width && y > view.y && y < view.y + heightOf(view.width));
  const hasRoom = inView.length <= Math.min(MOST_LABELS, (view.width * heightOf(view.width)) / (80 * pixel) ** 2);
  const boxes = [], labels = [];
  for (const { at, name } of hasRoom && byId("layer-nodes")?.getAttribute("display") !== "none" ? inView : []) {
    const letters = [...name], text = letters.length > 16 ? `${letters.slice(0, 15).join("")}…` : name;
    const box = { x: at[0] + mark, y: at[1] - mark / 2, width: 7 * pixel * text.length };
    const hides = (other) => Math.abs(other.y - box.y) < 12 * pixel && other.x < box.x + box.width && box.x < other.x + other.width;
    if (boxes.some(hides)) continue;
    boxes.push(box);
    labels.push(element("text", { x: box.x, y: box.y }, text));
  }
  byId("labels").replaceChildren(...labels);
}

function zoom(factor, [x, y] = [view.x + view.width / 2, view.y + heightOf(view.width) / 2]) {
  const width = clamp(view.width / factor, narrowest, whole.width), kept = width / view.width;
  show(x - (x - view.x) * kept, y - (y - view.y) * kept, width);
}

function bringIntoView(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [west, east, top, bottom] = [Math.min(...xs), Math.max(...xs), Math.min(...ys), Math.max(...ys)];
  const width = Math.min(whole.width, 1.3 * Math.max(east - west, ((bottom - top) * whole.width) / whole.height, 5 * spacing));
  show((west + east - width) / 2, (top + bottom - heightOf(width)) / 2, width);
  byId("map").scrollIntoView();
}

// The chosen node and its route

function routeOf(node) {
  const route = new Set();
  for (let next = node; next && !route.has(next); next = nodes.get(next.parent)) route.add(next);
  return [...route];
}

function routeInWords(route) {
  const [{ hops, id, risk }] = route;
  if (risk) return ["It has a route where it stands, but none that is sure to hold within the tolerance."];
  if (hops === undefined) return [id === undefined ? "It was added since, so it has no route yet." : "It has no route to a gateway."];
  if (hops === "0") return [byId("network") || byId("gateways") ? "It is a gateway." : "It is wired."];
  const links = route.flatMap((node, step) => [step ? " → " : "", element("a", { href: `#${node.row.id}` }, node.name)]);
  return [`${hops} ${hops === "1" ? "hop" : "hops"}: `, ...links, route.at(-1).hops === "0" ? "" : " → a node that was removed"];
}

function choose(node) {
  root.querySelector("tr.chosen")?.classList.remove("chosen");
  byId("chosen").replaceChildren();
  card.replaceChildren(hint);
  if (!node) return;
  node.row.classList.add("chosen");
  const route = routeOf(node), points = route.map((each) => each.was).filter(Boolean);
  const outlines = { sensed: byId(`f${node.id}`)?.getAttribute("d") };
  if (points.length > 1) outlines.halo = outlines.route = `M${points.join("L")}`;
  for (const look of ["sensed", "halo", "route"]) {
    if (outlines[look]) byId("chosen").append(element("path", { class: `line ${look}`, d: outlines[look] }));
  }
  if (node.at) ring(node.at);

  const heads = byId("table").tHead.rows[0].cells;
  const facts = [...node.row.cells].flatMap((cell, column) =>
    column !== 1 && cell.textContent ? [element("dt", {}, heads[column].textContent), element("dd", {}, cell.textContent)] : []);
  const close = element("button", { type: "button", "aria-label": "Close" }, "×");
  close.onclick = () => choose(null);
  card.replaceChildren(
    element("h3", {}, element("bdi", {}, node.name), close),
    element("p", { id: `${prefix}route` }, ...routeInWords(route)),
    element("dl", { class: "facts" }, ...facts));
  card.dispatchEvent(new CustomEvent("chosen", { detail: node }));
}

function ring([cx, cy]) {
  byId("chosen").append(element("circle", { class: "line", cx, cy, r: 10 * unitsPerPixel() }));
}

// Mouse and fingers

function under({ clientX, clientY }) {
  const box = frame.getBoundingClientRect(), pixel = unitsPerPixel();
  return [view.x + (clientX - box.left) * pixel, view.y + (clientY - box.top) * pixel];
}

function nearest(event) {
  const [x, y] = under(event), pixel = unitsPerPixel(), away = ({ at }) => Math.hypot(at[0] - x, at[1] - y);
  const near = targets.filter((each) => away(each) < REACH_PX * pixel).sort((one, other) => away(one) - away(other));
  // Nodes on one pole take turns.
  const together = near.filter((each) => away(each) < away(near[0]) + pixel).map((each) => each.node);
  return together[(together.findIndex((node) => node?.row.classList.contains("chosen")) + 1) % together.length];
}

const pointers = new Map();
let travelled = 0;
frame.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  travelled = pointers.size ? Infinity : 0;
  pointers.set(event.pointerId, event);
  frame.setPointerCapture(event.pointerId);
});
frame.addEventListener("pointermove", (event) => {
  const before = pointers.get(event.pointerId);
  if (!before) return frame.classList.toggle("near", Boolean(nearest(event)));
  pointers.set(event.pointerId, event);
  const apart = (one, other) => Math.hypot(one.clientX - other.clientX, one.clientY - other.clientY);
  const other = [...pointers.values()].find((each) => each !== event), pixel = unitsPerPixel();
  travelled += apart(event, before);
  if (other) zoom(apart(event, other) / (apart(before, other) || 1), under(other));
  else show(view.x - (event.clientX - before.clientX) * pixel, view.y - (event.clientY - before.clientY) * pixel, view.width);
});
frame.addEventListener("pointerup", (event) => pointers.delete(event.pointerId) && travelled < 8 && choose(nearest(event)));
frame.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
frame.addEventListener("dblclick", (event) => zoom(2, under(event)));
frame.addEventListener("wheel", (event) => {
  if (!event.ctrlKey && !event.metaKey && view.width === whole.width) return; // the page must scroll past the map
  event.preventDefault();
  zoom(2 ** clamp(-event.deltaY / 200, -1, 1), under(event));
}, { passive: false });
byId("zoom-in").onclick = () => zoom(2);
byId("zoom-out").onclick = () => zoom(0.5);
byId("zoom-all").onclick = () => zoom(0);

byId("legend").addEventListener("change", ({ target }) => {
  byId(`layer-${target.dataset.layer}`).setAttribute("display", target.checked ? "inline" : "none");
  target.closest("li").classList.toggle("off", !target.checked);
  draw();
});

root.addEventListener("click", (event) => {
  const link = event.target.closest("a"), node = nodes.get(link?.hash.slice(1)), spot = pair(link?.dataset.spot);
  if (!node && !spot) return;
  event.preventDefault();
  choose(node);
  if (spot) ring(spot);
  const points = spot ? [spot] : [node.at, ...routeOf(node).map((each) => each.was)].filter(Boolean);
  if (points.length) bringIntoView(points);
});

// The table, a page at a time

let limit = PAGE;
function list() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  let found = 0;
  for (const node of nodes.values()) {
    if (words.length) node.text ??= [...node.row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
    node.row.classList.toggle("listed", words.every((word) => node.text.includes(word)) && ++found <= limit);
  }
  const count = (number) => number.toLocaleString("en");
  byId("count").textContent = found ? `Showing ${count(Math.min(found, limit))} of ${count(found)}` : "No node matches.";
  byId("more").hidden = found <= limit;
}
byId("search").addEventListener("input", () => { limit = PAGE; list(); });
byId("more").onclick = () => { limit += 10 * PAGE; list(); };

list();
draw();
addEventListener("resize", draw);
