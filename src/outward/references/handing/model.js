// Margin, Joint and GroupModel, for one case. Values are in the margins' order, with NaN for gaps.

const FARTHEST = 20;
const HIGHEST = 1 - 2 ** -52;
const TAIL_KNOTS = 5;

class Margin {
  constructor(group, k, place) {
    [this.low, this.high, this.floor, this.ceiling, this.step, this.offset] = group.supports[k];
    [this.atFloor, this.atCeiling] = atPlace(place, group.masses[k]);
    this.zKnots = group.z_knots;
    this.quantiles = atPlace(place, group.quantiles[k]);
    this.limits = group.limits[k];
    this.isCoarse = group.is_coarse[k];
    this.hasMasses = Number.isFinite(this.floor) || Number.isFinite(this.ceiling);
  }

  opened(value) {
    if (!Number.isFinite(this.low) && !Number.isFinite(this.high)) return value;
    const log = (distance) => (Number.isFinite(distance) ? Math.log(Math.max(distance, 1e-300)) : 0);
    return log(value - this.low) - log(this.high - value);
  }

  closed(opened) {
    if (!Number.isFinite(this.low) && !Number.isFinite(this.high)) return opened;
    const tame = clip(opened, -700, 700);
    if (!Number.isFinite(this.high)) return this.low + Math.exp(tame);
    if (!Number.isFinite(this.low)) return this.high - Math.exp(-tame);
    return this.low + (this.high - this.low) / (1 + Math.exp(-tame));
  }

  rounded(value) {
    if (!this.isCoarse) return value;
    let onGrid = this.offset + this.step * rint((value - this.offset) / this.step);
    if (onGrid < this.floor + this.step / 2) onGrid = this.floor;
    return onGrid > this.ceiling - this.step / 2 ? this.ceiling : onGrid;
  }

  zScore(value) {
    const inner = clip(straightOn(this.opened(value), this.quantiles, this.zKnots), -FARTHEST, FARTHEST);
    if (!this.hasMasses) return inner;
    const rest = 1 - this.atFloor - this.atCeiling;
    const below = this.atFloor + rest * ndtr(inner);
    const above = this.atCeiling + rest * ndtr(-inner);
    return below < above ? ndtri(below) : -ndtri(above);
  }

  zRange(value) {
    if (value < this.floor) return [-FARTHEST, -FARTHEST];
    if (value > this.ceiling) return [FARTHEST, FARTHEST];
    if (value === this.floor) return [-FARTHEST, ndtri(this.atFloor)];
    if (value === this.ceiling) return [-ndtri(this.atCeiling), FARTHEST];
    const half = this.isCoarse ? this.step / 2 : 0;
    return [this.zScore(value - half), this.zScore(value + half)];
  }

  // The centile of a z-score, as it would be recorded.
  value(z) {
    let inner = z;
    if (this.hasMasses) {
      const below = ndtr(z) - this.atFloor;
      const above = ndtr(-z) - this.atCeiling;
      if (above <= 0 && this.atCeiling > 0) return this.rounded(clip(this.ceiling, ...this.limits));
      if (below <= 0 && this.atFloor > 0) return this.rounded(clip(this.floor, ...this.limits));
      const nearer = clip(Math.min(below, above) / (1 - this.atFloor - this.atCeiling), 1e-300, 0.5);
      inner = (below < above ? 1 : -1) * ndtri(nearer);
    }
    return this.rounded(clip(this.closed(straightOn(inner, this.zKnots, this.quantiles)), ...this.limits));
  }

  levelAlone(central) {
    const size = Math.abs(central);
    if (!this.isCoarse && !this.hasMasses) return 1 - 2 * ndtr(-size);
    if (central === 0) return 0;
    const [lowest, highest] = this.zRange(this.value(-central * (1 - 1e-9)));
    return 1 - ndtr(-size) - ndtr(-Math.max(central > 0 ? -lowest : highest, size));
  }
}

// As interpolate, but the first and the last piece go on beyond the knots.
function straightOn(value, knots, table) {
  const { left, right } = placeOf(value, knots);
  return between(table[left], table[right], (value - knots[left]) / (knots[right] - knots[left]));
}

function midZ([lowest, highest]) {
  if (lowest === highest) return lowest;
  const sign = lowest + highest > 0 ? -1 : 1;
  return sign * ndtri((ndtr(sign * lowest) + ndtr(sign * highest)) / 2);
}

function levelOfRadius(radius, [radii, levels]) {
  const last = radii.length - 1;
  if (radius <= radii[last]) return interpolate(radius, radii, levels);
  const first = Math.max(0, last - TAIL_KNOTS);
  const scale = (2 * (radii[last] - radii[first])) / Math.log((1 - levels[first]) / (1 - levels[last]));
  return Math.min(1 - (1 - levels[last]) / (1 + (radius - radii[last]) / scale) ** 2, HIGHEST);
}

function softImage({ sites, prices, bandwidth, slope }, point) {
  const gains = sites.map((site, k) => (dot(site, point) - prices[k]) / bandwidth);
  const most = gains.reduce((first, second) => Math.max(first, second));
  const weights = gains.map((gain) => Math.exp(gain - most));
  const mean = (j) => dot(weights, sites.map((site) => site[j])) / sum(weights);
  return point.map((value, j) => (1 - slope) * mean(j) + slope * value);
}

// One group's model at one value of the covariate.
class Section {
  constructor(group, along, levelKnots) {
    this.group = group;
    this.levelKnots = levelKnots;
    this.place = placeOf(along, group.knots);
    this.margins = group.positions.map((_, k) => new Margin(group, k, this.place));
  }

  zScores(x) {
    const ranges = x.map((value, k) => (isGiven(value) ? this.margins[k].zRange(value) : null));
    return {
      middles: ranges.map((range) => (range ? midZ(range) : NaN)),
      central: ranges.map((range) => (range ? clip(0, ...range) : NaN)),
    };
  }

  offsets(z) {
    const origin = atPlace(this.place, this.group.origins);
    return z.map((value, k) => (isGiven(value) ? value - origin[k] : 0));
  }

  pulls(z) {
    const known = atPlace(this.place, this.group.covariances).map((row, i) =>
      row.map((value, j) => (isGiven(z[i]) && isGiven(z[j]) ? value : Number(i === j))),
    );
    const rows = inverse(known);
    const offsets = this.offsets(z);
    return { pulls: rows.map((row) => dot(row, offsets)), precisions: rows.map((row, k) => row[k]) };
  }

  level(z) {
    const count = z.filter(isGiven).length;
    if (count === 0) return NaN;
    const first = z.findIndex(isGiven);
    const level = count === 1 ? this.margins[first].levelAlone(z[first]) : this.jointLevel(z, count);
    return Math.min(this.assured(level), HIGHEST);
  }

  jointLevel(z, count) {
    const { group, place } = this;
    const [offsets, levels] = [this.offsets(z), group[`levels_of_${count}`]];
    if (count < z.length) {
      return levelOfRadius(Math.sqrt(Math.max(dot(this.pulls(z).pulls, offsets), 0)), levels);
    }
    const mixing = atPlace(place, group.mixings);
    const point = offsets.map((_, j) => dot(offsets, mixing.map((row) => row[j])));
    const level = levelOfRadius(Math.hypot(...softImage(group, point)), levels);
    if (!group.tie_levels) return level;
    return interpolate(level, this.levelKnots, atPlace(place, group.tie_levels));
  }

  assured(level) {
    return interpolate(level, this.levelKnots, this.group.assured);
  }
}
