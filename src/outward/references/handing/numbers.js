// What NumPy, SciPy and Python's formats do for the library.

const clip = (value, low, high) => Math.min(Math.max(value, low), high);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const dot = (first, second) => sum(first.map((value, k) => value * second[k]));
const isGiven = (value) => !Number.isNaN(value);
const density = (z) => Math.exp((-z * z) / 2) / Math.sqrt(2 * Math.PI);

// The normal law's share below z: a series in the middle, and a continued fraction in the tail.
function ndtr(z) {
  if (z > 0) return 1 - ndtr(-z);
  if (z > -2) {
    let total = 0;
    for (let k = 1, term = z; k < 80; k += 2, term *= (z * z) / k) total += term;
    return 0.5 + density(z) * total;
  }
  let fraction = -z;
  for (let k = 200; k > 0; k--) fraction = -z + k / fraction;
  return density(z) / fraction;
}

// Its inverse. The logarithm of the share is concave, so Newton's steps rise to the answer.
function ndtri(share) {
  if (share > 0.5) return -ndtri(1 - share);
  if (share === 0.5) return 0;
  if (share <= 0) return -Infinity;
  let z = -Math.sqrt(-2 * Math.log(share));
  for (let step = 0; step < 12; step++) {
    const below = ndtr(z);
    z -= (Math.log(below / share) * below) / density(z);
  }
  return z;
}

// Halves go to the even neighbour.
function rint(value) {
  const nearest = Math.round(value);
  return nearest - value === 0.5 && nearest % 2 ? nearest - 1 : nearest;
}

// A place is past one knot by a share of the way to the next. Beyond the ends, it is at the end.
function placeOf(value, knots) {
  let left = 0;
  while (left < knots.length - 2 && knots[left + 1] <= value) left++;
  const right = Math.min(left + 1, knots.length - 1);
  const share = right > left ? clip((value - knots[left]) / (knots[right] - knots[left]), 0, 1) : 0;
  return { left, right, share };
}

function between(start, end, share) {
  if (Array.isArray(start)) return start.map((own, k) => between(own, end[k], share));
  return start + share * (end - start);
}

const atPlace = (place, table) => between(table[place.left], table[place.right], place.share);
const interpolate = (value, knots, table) => atPlace(placeOf(value, knots), table);

// Of a covariance matrix, which needs no pivoting.
function inverse(matrix) {
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (let k = 0; k < rows.length; k++) {
    const pivot = rows[k].map((value) => value / rows[k][k]);
    rows.forEach((row, i) => {
      rows[i] = i === k ? pivot : row.map((value, j) => value - row[k] * pivot[j]);
    });
  }
  return rows.map((row) => row.slice(matrix.length));
}

// Python's format "g".
function general(value, digits) {
  const [exact, power] = value.toExponential(digits + 30).split("e");
  const isHalfAboveEven = /[02468]\.?50{30}$/.test(exact);
  const rounded = isHalfAboveEven ? Number(`${exact.slice(0, -31)}e${power}`) : value;
  const [mantissa, exponent] = rounded.toExponential(digits - 1).split("e").map(Number);
  if (exponent >= -4 && exponent < digits) return String(Number(`${mantissa}e${exponent}`));
  return `${mantissa}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

// Python's round. Only an odd multiple of this power of two is exactly half way.
function roundedTo(value, decimals) {
  const isHalfWay = Math.abs(value * 2 ** (decimals + 1)) % 2 === 1;
  return isHalfWay ? rint(value * 10 ** decimals) / 10 ** decimals : Number(value.toFixed(decimals));
}

function nested(values, [count, ...rest]) {
  if (!rest.length) return values;
  const size = values.length / count;
  return Array.from({ length: count }, (_, k) => nested(values.slice(k * size, (k + 1) * size), rest));
}

// For JSON.parse: arrays come as their shape and their doubles' bytes.
function unpacked(key, value) {
  if (value?.bytes === undefined) return value;
  const view = new DataView(Uint8Array.from(atob(value.bytes), (mark) => mark.charCodeAt(0)).buffer);
  const values = Array.from({ length: view.byteLength / 8 }, (_, k) => view.getFloat64(8 * k, true));
  return nested(values, value.shape);
}
