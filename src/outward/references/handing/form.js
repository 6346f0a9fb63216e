// Reading the fields, and showing the result as it is typed.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent, unpacked);
const NUMBER = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i;
const FARTHEST_DRAWN = 4;
const UNITS_PER_Z = 22.5;

// An empty field is a gap. One that holds no number adds to the faults.
function read(field, name, faults) {
  const text = field.value.normalize("NFKC").trim().replace("\u2212", "-");
  let value = NUMBER.test(text) ? Number(text.replace(",", ".")) : NaN;
  if (field.type.startsWith("date")) value = daysOfClockTime(data.clock, field.valueAsNumber);
  const isFaulty = text !== "" && !Number.isFinite(value);
  field.setAttribute("aria-invalid", isFaulty);
  if (isFaulty) faults.push(`${name}: "${text}" is not a number. Type one such as 1234.5 or 1234,5`);
  return value;
}

// Rounding must not show a rare value as 0 or 100.
function percent(share) {
  if (share < 0.001) return "<0.1";
  return share > 0.999 ? ">99.9" : (100 * share).toFixed(1);
}

function showCell(row, { z = NaN, usual = "", isOutside = false } = {}) {
  row.dataset.z = z;
  row.classList.toggle("outside", isOutside);
  row.querySelector(".centile").textContent = isGiven(z) ? percent(ndtr(z)) : "";
  row.querySelector(".z").textContent = isGiven(z) ? z.toFixed(2).replace("-0.00", "0.00") : "";
  row.querySelector(".range").textContent = usual;
  const mark = row.querySelector("circle");
  mark.setAttribute("visibility", isGiven(z) ? "visible" : "hidden");
  mark.setAttribute("cx", UNITS_PER_Z * clip(z || 0, -FARTHEST_DRAWN, FARTHEST_DRAWN));
}

function show({ level, cells, reason, cautions }, request) {
  data.columns.forEach((_, k) => showCell(byId(`row-${k}`), cells[k]));
  const isOutside = level > UNUSUAL_LEVEL;
  const verdict = `Level ${percent(level)}%: ${isOutside ? "outside" : "inside"} the 95% region.`;
  byId("level").textContent = isGiven(level) ? verdict : request;
  byId("level").dataset.level = level;
  byId("level").classList.toggle("outside", isOutside);
  byId("reason").textContent = reason;
  const items = cautions.map((words) => Object.assign(document.createElement("li"), { textContent: words }));
  byId("cautions").replaceChildren(...items);
}

function update() {
  const faults = [];
  const group = data.groups[byId("group")?.value ?? 0];
  const along = data.along === null ? group?.knots[0] : read(byId("along"), data.along.name, faults);
  const values = data.columns.map(({ name }, k) => read(byId(`value-${k}`), name, faults));
  if (data.along !== null) byId("span").textContent = group ? `from ${group.ends.join(" to ")}` : "";

  if (faults.length) return show(unscored(faults), "No level.");
  if (!group) return show(unscored([]), "Choose the group.");
  if (!isGiven(along)) return show(unscored([]), `Give the ${data.along.name}.`);
  show(scoreCase(data, group, along, values), values.some(isGiven) ? "No level." : "Type a value.");
}

document.addEventListener("input", update);
update();
