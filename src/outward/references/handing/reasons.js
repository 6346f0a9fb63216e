// The reason and the cautions, in the words of _reasons.py and _scoring.py.

const USUAL_Z = 1.959963984540054;
const UNUSUAL_LEVEL = 0.95;
const MOST_NAMED = 3;
const DAY = 86400000;

function digitsFor(value, span) {
  const size = span > 0 && span < Infinity ? Math.abs(value) / span : 0;
  return size < 2 ? 3 : Math.min(15, 3 + Math.trunc(Math.log10(size * 5)));
}

// A user's number. A large one keeps its whole part.
function asGiven(value, digits = 7) {
  const whole = Math.abs(value) < 1e20 ? String(rint(Math.abs(value))).length : 20;
  return general(value, Math.max(digits, whole < 15 ? whole + 1 : 0));
}

// `clock` has the moments from which the covariate's time zone has each offset, in milliseconds.
function daysOfClockTime(clock, time) {
  const isWithin = ([, offset], k) => k === clock.length - 1 || time - offset < clock[k + 1][0];
  const k = clock.findIndex(isWithin);
  return Math.max(time - clock[k][1], k ? clock[k][0] : -Infinity) / DAY;
}

function alongInWords(data, along) {
  if (!data.along_is_time) return asGiven(along);
  const time = Math.round((along * DAY) / 1000) * 1000;
  const [, offset] = data.clock.filter(([start], k) => k === 0 || start <= time).at(-1);
  return new Date(time + offset).toISOString().slice(0, 19).replace("T", " ").replace(" 00:00:00", "");
}

const withName = ({ name, is_position }, value) => (is_position ? `${value} in column ${name}` : `${name} ${value}`);

// With no more decimals than the data, unless a value outside would then seem inside.
function limitInWords(limit, span, value, decimals) {
  const rough = Number(general(limit, digitsFor(limit, span)));
  const tried = [rough];
  for (let digits = 4; digits < 16; digits++) tried.push(Number(general(limit, digits)));
  if (decimals !== null && Math.abs(limit) >= 5 * 10 ** -decimals) tried.unshift(roundedTo(rough, decimals));
  return general(tried.find((own) => (own - value) * (limit - value) > 0) ?? tried[0], 15);
}

// Of the k-th margin: a value, and the range that reaches so far each way from a z-score.
function shownRange(data, { group, margins }, k, value, middle, reach) {
  const [margin, { levels }] = [margins[k], data.columns[group.positions[k]]];
  const [low, high] = [margin.value(middle - reach), margin.value(middle + reach)];
  const rating = (own) => levels[clip(rint(own), 0, levels.length - 1)];
  const limit = (own) => limitInWords(own, high - low, value, group.decimals[k]);
  const [first, last] = [low, high].map(levels.length ? rating : limit);
  const digits = high > low ? Math.max(7, digitsFor(value, high - low) + 1) : 7;
  const endsInATie = margin.isCoarse || low === margin.floor || high === margin.ceiling;
  return {
    given: isGiven(value) && (levels.length ? rating(value) : asGiven(value, digits)),
    usual: first === last ? first : `${first} to ${last}`,
    share: endsInATie ? "at least 95%" : "95%",
  };
}

function whom(data, group, along) {
  const parts = group.words ? [group.words] : [];
  if (data.along !== null) parts.push(withName(data.along, alongInWords(data, along)));
  return parts.length ? ` of those with ${parts.join(" and ")}` : "";
}

const largestFirst = (sizes) =>
  [...sizes.keys()].sort((i, j) => rint(sizes[j] * 1e9) - rint(sizes[i] * 1e9));

const side = (z) => (z > 0 ? "high" : "low");

// What the other values suggest for each one, and its z-score if it lies outside that.
function givenTheOthers(section, x, z) {
  const { pulls, precisions } = section.pulls(z);
  return section.margins.map((margin, k) => {
    const [middle, reach] = [(z[k] || 0) - pulls[k] / precisions[k], USUAL_Z / Math.sqrt(precisions[k])];
    const isOutside = x[k] < margin.value(middle - reach) || x[k] > margin.value(middle + reach);
    return { middle, reach, surprise: isOutside ? pulls[k] / Math.sqrt(precisions[k]) : 0 };
  });
}

function reasonOf(data, section, along, x, z, level) {
  const { group } = section;
  const sizes = z.map((own) => Math.abs(own) || 0);
  const largest = Math.max(...sizes);
  if (!(largest > USUAL_Z || level > UNUSUAL_LEVEL)) return "";

  const column = (k) => data.columns[group.positions[k]];
  function sentence(k, verdict, among, middle, reach) {
    const { given, usual, share } = shownRange(data, section, k, x[k], middle, reach);
    return `${withName(column(k), given)} is ${verdict}: ${share}${among} have ${usual}`;
  }

  const order = largestFirst(sizes).slice(0, MOST_NAMED);
  const named = order.filter((k) => sizes[k] > USUAL_Z);
  const parts = named.map((k) => sentence(k, side(z[k]), whom(data, group, along), 0, USUAL_Z));
  const more = sizes.filter((size) => size > USUAL_Z).length - named.length;
  if (more) parts.push(`and ${more} more outside ${more === 1 ? "its range" : "their ranges"}`);
  if (z.length > 1 && level > UNUSUAL_LEVEL) {
    const others = givenTheOthers(section, x, z);
    const [k] = largestFirst(others.map((own) => Math.abs(own.surprise)));
    const { surprise, middle, reach } = others[k];
    if (!named.includes(k) && Math.abs(surprise) > (named.length ? largest + 0.5 : USUAL_Z)) {
      parts.push(sentence(k, `${side(surprise)} given the others`, " of such rows", middle, reach));
    }
  }
  if (parts.length) return parts.join("; ");
  const leanings = order
    .filter((k) => sizes[k])
    .map((k) => `${column(k).is_position ? "column " : ""}${column(k).name} rather ${side(z[k])}`)
    .join(", ");
  if (leanings && z.filter(isGiven).length === 1) return `it is at the edge of the usual range: ${leanings}`;
  return `each value is usual, but not all together${leanings && `: ${leanings}`}`;
}

function cautionsOnCovariate(group, along) {
  const cautions = [];
  if (along < group.span[0] || along > group.span[1]) {
    cautions.push(`this is a little beyond ${group.span_words}, so the limits are extrapolated`);
  }
  group.stretches_without_rows.forEach(([low, high], k) => {
    const near = 0.03 * (high - low);
    if (low + near < along && along < high - near) {
      cautions.push(`${group.stretch_words[k]}, so the limits are interpolated`);
    }
  });
  return cautions;
}

function rowsInWords(count, thing) {
  const words = `${rint(count).toLocaleString("en-US")} ${thing}${rint(count) === 1 ? "" : "s"}`;
  return Math.abs(count - rint(count)) < 1e-6 ? words : `the worth of ${words}`;
}

function cautionsOnRows(data, section, x, level) {
  const counts = section.group.counts.filter((_, k) => isGiven(x[k]));
  if (!counts.length) return [];
  const count = counts.length > 1 ? section.group.joint_count : counts[0];
  const [top, cautions] = [section.assured(count / (count + 1)), []];
  if (level > top) {
    const shown = top.toFixed(2 + Math.trunc(-Math.log10(1 - top)));
    cautions.push(`${rowsInWords(count, "reference row")} cannot support a level beyond ${shown}`);
  }
  if (rint(count) < data.enough_rows) {
    cautions.push(`its reference has only ${rowsInWords(count, "row")}, fewer than the ${data.enough_rows} advised`);
  }
  return cautions;
}

// `values` and the result's `cells` are in the outcomes' order.
function scoreCase(data, group, along, values) {
  if (along < group.knots[0] || along > group.knots.at(-1)) {
    return unscored([`this is beyond ${group.span_words}, so it has no score`]);
  }
  const section = new Section(group, along, data.level_knots);
  const x = group.positions.map((position) => values[position]);
  const { middles, central } = section.zScores(x);
  const level = section.level(central);
  const cells = [];
  group.positions.forEach((position, k) => {
    const { usual } = shownRange(data, section, k, x[k], 0, USUAL_Z);
    cells[position] = { z: middles[k], usual, isOutside: Math.abs(central[k]) > USUAL_Z };
  });
  const absent = data.columns.filter((_, k) => !cells[k] && isGiven(values[k]));
  const cautions = [
    ...absent.map(({ name }) => `its group has no reference for ${name}`),
    ...cautionsOnCovariate(group, along),
    ...cautionsOnRows(data, section, x, level),
  ];
  return { level, cells, cautions, reason: reasonOf(data, section, along, x, central, level) };
}

const unscored = (cautions) => ({ level: NaN, cells: [], cautions, reason: "" });
