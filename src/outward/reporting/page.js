"use strict";
// Names and cells reach the page only through textContent.
const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const [left, right, top_, bottom] = data.box;
const picture = byId("picture");
const layers = [...picture.querySelectorAll(".pair")];
const buttons = [...document.querySelectorAll("#unusual button")];
const invitation = byId("status").textContent;
const REACH = 14;
let layer = layers[0];
let chosen = -1;

function place(row) {
  const [x, y] = [layer.dataset.across, layer.dataset.up].map((axis) => data.shares[axis][row]);
  if (x === null || y === null) return [-999, -999]; // a gap: out of the picture
  return [left + (right - left) * x, bottom + (top_ - bottom) * y];
}

function set(element, attributes) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
}

function mark(row) {
  const visibility = row < 0 ? "hidden" : "visible";
  set(byId("mark"), { visibility });
  set(byId("tag"), { visibility });
  if (row < 0) {
    byId("status").textContent = invitation;
    return;
  }
  const [x, y] = place(row);
  const side = x > (left + right) / 2 ? -1 : 1;
  const where = `${data.place} ${data.labels[row]}`;
  const name = data.names[row] ? `${data.names[row]}, ${where}` : where;
  const group = data.groups[data.group[row]];
  const cells = data.headings.map((heading, k) => `${heading} ${data.cells[row][k]}`);
  set(byId("mark"), { cx: x, cy: y });
  set(byId("tag"), { x: x + 16 * side, y: y + 5, "text-anchor": side > 0 ? "start" : "end" });
  byId("tag").textContent = name;
  byId("status").textContent = `${name}${group ? ` (${group})` : ""}: ${cells.join(", ")}`;
}

function choose(row) {
  chosen = row;
  buttons.forEach((button, k) => {
    set(button, { "aria-pressed": k === row });
    button.closest("tr").classList.toggle("chosen", k === row);
  });
  mark(row);
}

function rowAt(event) {
  const at = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
  let nearest = -1;
  let least = REACH;
  data.labels.forEach((_, row) => {
    const [x, y] = place(row);
    const distance = Math.hypot(x - at.x, y - at.y);
    if (distance < least) [nearest, least] = [row, distance];
  });
  return nearest;
}

function showPair() {
  layer.classList.remove("shown");
  layer = layers[byId("pair").value];
  layer.classList.add("shown");
  for (const id of ["points", "rings"]) {
    [...byId(id).children].forEach((point, row) => {
      const [x, y] = place(row);
      set(point, { x, y });
    });
  }
  if (byId("fitted")) byId("fitted").textContent = byId("pair").selectedOptions[0].textContent;
  mark(chosen);
}

byId("pair").addEventListener("change", showPair);
picture.addEventListener("pointermove", (event) => {
  const row = rowAt(event);
  mark(row < 0 ? chosen : row);
});
picture.addEventListener("pointerleave", () => mark(chosen));
picture.addEventListener("click", (event) => choose(rowAt(event)));
picture.addEventListener("keydown", (event) => {
  const step = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 }[event.key];
  if (event.key === "Escape") choose(-1);
  if (!step) return;
  event.preventDefault();
  choose(Math.min(Math.max(chosen + step, 0), data.labels.length - 1));
});
buttons.forEach((button, row) => {
  button.disabled = false;
  button.closest("tr").addEventListener("click", () => {
    choose(row === chosen ? -1 : row);
    picture.scrollIntoView({ block: "nearest" });
  });
});
set(picture, { tabindex: 0, role: "application" });
byId("status").hidden = false;
byId("choice").hidden = layers.length < 2;
// A browser may bring back an earlier choice of pair after it has loaded the page.
window.addEventListener("pageshow", showPair);
