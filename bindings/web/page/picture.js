// Makes a decoded page ready to be shown: its smaller copies, and the statistics for its window.

import { surveyOf } from "./survey.js";

/** @import { Calibration, Page } from "./decoder.js" */
/** @import { Survey } from "./survey.js" */

/** @typedef {Uint8Array | Uint16Array | Uint32Array | Int8Array | Int16Array | Int32Array | Float32Array | Float64Array} Samples */

/**
 * @typedef {object} Level The picture at one size.
 * @property {number} width
 * @property {number} height
 * @property {Samples} samples
 * @property {number} gain What its samples are multiplied by, so that the mean of a 0 and a 1 is not rounded away.
 */

/**
 * @typedef {object} Picture Grey or RGB, perhaps with alpha.
 * @property {number} width
 * @property {number} height
 * @property {number} channels
 * @property {string} type As in a {@link Page}.
 * @property {string} colours As in a {@link Page}.
 * @property {number} choices How many channels the page has, if only one of them is shown, and else 1.
 * @property {number} maxval The sample of full intensity.
 * @property {Calibration} calibration
 * @property {Survey} survey
 * @property {Level[]} levels A pyramid: the page, and then copies of half the size each.
 */

/** The longest side of the smallest level. */
const SMALLEST_SIDE = 256;

/** @param {number} bits An IEEE 754 number of 16 bits. */
function halfFloat(bits) {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  const finite = exponent === 0 ? fraction * 2 ** -24 : (1024 + fraction) * 2 ** (exponent - 25);
  return (bits & 0x8000 ? -1 : 1) * (exponent < 31 ? finite : fraction === 0 ? Infinity : NaN);
}

/**
 * @template {Samples} T
 * @template Stored
 * @param {ArrayLike<Stored>} stored
 * @param {new (length: number) => T} Type
 * @param {(sample: Stored) => number} value
 */
function converted(stored, Type, value) {
  const samples = new Type(stored.length);
  for (let at = 0; at < stored.length; at++) samples[at] = value(stored[at]);
  return samples;
}

/** @type {Record<string, (buffer: ArrayBuffer) => Samples>} */
const SAMPLES_OF_TYPE = {
  Bool: (buffer) => new Uint8Array(buffer),
  U8: (buffer) => new Uint8Array(buffer),
  U16: (buffer) => new Uint16Array(buffer),
  U32: (buffer) => new Uint32Array(buffer),
  U64: (buffer) => converted(new BigUint64Array(buffer), Float64Array, Number),
  I8: (buffer) => new Int8Array(buffer),
  I16: (buffer) => new Int16Array(buffer),
  I32: (buffer) => new Int32Array(buffer),
  I64: (buffer) => converted(new BigInt64Array(buffer), Float64Array, Number),
  F16: (buffer) => converted(new Uint16Array(buffer), Float32Array, halfFloat),
  F32: (buffer) => new Float32Array(buffer),
  F64: (buffer) => new Float64Array(buffer),
};

/**
 * @param {Samples} samples
 * @param {number} length
 * @returns {Samples}
 */
function zerosLike(samples, length) {
  return new /** @type {new (length: number) => Samples} */ (samples.constructor)(length);
}

/**
 * @param {Samples} samples
 * @param {number} channels
 * @param {number} channel
 */
function oneChannel(samples, channels, channel) {
  const own = zerosLike(samples, samples.length / channels);
  for (let at = 0; at < own.length; at++) own[at] = samples[at * channels + channel];
  return own;
}

/**
 * Inks as RGB, with no colour profile.
 * @param {Samples} inks
 * @param {number} maxval
 */
function rgbOfCmyk(inks, maxval) {
  const rgb = zerosLike(inks, (inks.length / 4) * 3);
  for (let from = 0, to = 0; from < inks.length; from += 4) {
    for (let ink = 0; ink < 3; ink++) rgb[to++] = ((maxval - inks[from + ink]) * (maxval - inks[from + 3])) / maxval;
  }
  return rgb;
}

/**
 * The means of 2×2 pixels. A last odd row or column stands for its missing neighbour too.
 * @param {Level} level
 * @param {number} channels
 * @param {number} gain
 * @returns {Level}
 */
function halved(level, channels, gain) {
  const [width, height] = [Math.ceil(level.width / 2), Math.ceil(level.height / 2)];
  const [from, samples] = [level.samples, zerosLike(level.samples, width * height * channels)];
  const [stride, weight] = [level.width * channels, gain / level.gain / 4];
  const isInteger = !(from instanceof Float32Array || from instanceof Float64Array);
  for (let y = 0, to = 0; y < height; y++) {
    const down = 2 * y + 1 < level.height ? stride : 0;
    for (let x = 0; x < width; x++) {
      const right = 2 * x + 1 < level.width ? channels : 0;
      for (let at = 2 * (y * stride + x * channels), end = at + channels; at < end; at++) {
        const mean = (from[at] + from[at + right] + from[at + down] + from[at + down + right]) * weight;
        // A NaN would otherwise spread at each level.
        samples[to++] = isInteger ? Math.floor(mean + 0.5) : Number.isFinite(mean) ? mean : from[at];
      }
    }
  }
  return { width, height, samples, gain };
}

/**
 * @param {Page} page
 * @param {number} channel The one to show, if the page's channels are no colours.
 * @returns {Picture}
 */
export function pictureOf(page, channel) {
  const { width, height, type, colours, calibration } = page;
  const ofType = type === "Bool" || type[0] === "F" ? 1 : 2 ** (Number(type.slice(1)) - Number(type[0] === "I")) - 1;
  const maxval = page.maxval ?? ofType;
  let [samples, channels, choices] = [SAMPLES_OF_TYPE[type](page.buffer), page.channels, 1];
  if (colours === "CMYK" && channels === 4) {
    [samples, channels] = [rgbOfCmyk(samples, maxval), 3];
  } else if (colours === "other" || channels > 4) {
    [samples, channels, choices] = [oneChannel(samples, channels, Math.min(channel, channels - 1)), 1, channels];
  }

  const levels = [{ width, height, samples, gain: 1 }];
  const { survey, greatest } = surveyOf(levels[0], channels, calibration);
  const gain = samples instanceof Uint8Array && channels % 2 === 1 ? Math.floor(255 / Math.max(greatest, 1)) : 1;
  for (let [last] = levels; Math.max(last.width, last.height) > SMALLEST_SIDE; levels.push(last)) {
    last = halved(last, channels, gain);
  }
  return { width, height, channels, type, colours, choices, maxval, calibration, survey, levels };
}
