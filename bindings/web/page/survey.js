// The statistics of a picture's values, from which its window is set.
//
// The automatic window is that of `cse2d decompress --window auto`, in `src/convert/window.rs`.

/** @import { Calibration } from "./decoder.js" */
/** @import { Level } from "./picture.js" */

/** @typedef {[low: number, high: number]} Interval */

/**
 * @typedef {object} Survey It is of calibrated values, in all channels but alpha.
 * @property {Interval} all The least and the greatest that are finite.
 * @property {Interval} automatic The window that the file suggests, or one that holds all but the rarest values.
 * @property {Interval} span What the histogram covers: all values but those far outside that window.
 * @property {number[]} histogram
 */

/** The share of the values that an automatic window leaves out at each end. */
const CLIPPED_SHARE = 0.005;
/** The window is found from at most about this many pixels. */
const SURVEYED_PIXELS = 1 << 21;
const HISTOGRAM_BINS = 128;

/**
 * Hoare's selection, which reorders `values`.
 * @param {Float64Array} values
 * @param {number} rank
 */
function valueOfRank(values, rank) {
  let [first, last] = [0, values.length - 1];
  while (first < last) {
    const pivot = values[first + Math.floor(Math.random() * (last - first + 1))];
    let [left, right] = [first, last];
    while (left <= right) {
      while (values[left] < pivot) left++;
      while (values[right] > pivot) right--;
      if (left > right) break;
      const moved = values[left];
      values[left++] = values[right];
      values[right--] = moved;
    }
    if (right < rank) first = left;
    if (rank < left) last = right;
  }
  return values[rank];
}

/**
 * @param {Level} level
 * @param {number} channels
 * @param {Calibration} calibration
 * @returns {{survey: Survey, greatest: number}} And the greatest sample as it is stored.
 */
export function surveyOf({ width, height, samples }, channels, { slope, intercept, window }) {
  const colours = channels < 3 ? 1 : 3;
  const stride = Math.ceil((width * height) / SURVEYED_PIXELS);
  const room = new Float64Array(Math.ceil(width / stride) * height * colours);
  let [count, least, greatest] = [0, Infinity, -Infinity];
  for (let y = 0; y < height; y++) {
    // The surveyed pixels lie on diagonals.
    for (let x = 0, due = (stride - (y % stride)) % stride; x < width; x++) {
      const isSurveyed = x === due;
      if (isSurveyed) due += stride;
      for (let at = (y * width + x) * channels, end = at + colours; at < end; at++) {
        const sample = samples[at];
        if (!Number.isFinite(sample)) continue;
        if (sample < least) least = sample;
        if (sample > greatest) greatest = sample;
        if (isSurveyed) room[count++] = slope * sample + intercept;
      }
    }
  }

  const values = room.subarray(0, count);
  const ends = (least > greatest ? [0, 0] : [least, greatest]).map((sample) => slope * sample + intercept);
  /** @type {Interval} */
  const all = [Math.min(...ends), Math.max(...ends)];
  const clipped = Math.floor(Math.max(count - 1, 0) * CLIPPED_SHARE);
  const [low, high] = [clipped, count - 1 - clipped].map((rank) => valueOfRank(values, rank));
  // In a mask with a small spot, leaving out the rarest values would leave only one.
  const automatic = window ?? (low < high ? [low, high] : all);

  const reach = 3 * (automatic[1] - automatic[0]);
  /** @type {Interval} */
  const span = [
    Math.min(automatic[0], Math.max(all[0], automatic[0] - reach)),
    Math.max(automatic[1], Math.min(all[1], automatic[1] + reach)),
  ];
  const histogram = new Array(HISTOGRAM_BINS).fill(0);
  for (let at = 0; at < count; at++) {
    const share = (values[at] - span[0]) / (span[1] - span[0]);
    if (share >= 0 && share <= 1) histogram[Math.min(Math.floor(share * HISTOGRAM_BINS), HISTOGRAM_BINS - 1)]++;
  }
  return { survey: { all, automatic, span, histogram }, greatest };
}
