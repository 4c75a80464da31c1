// Turns samples into the 8-bit levels of a screen, through a window.

/** @import { Level, Picture } from "./picture.js" */
/** @import { Interval } from "./survey.js" */
/** @typedef {{left: number, top: number, right: number, bottom: number}} Rectangle */

/** @param {number} share It is clamped to 0 and 1, and NaN is black. */
const byteOf = (share) => (share > 0 ? Math.floor(255 * Math.min(share, 1) + 0.5) : 0);

/**
 * @param {Picture} picture
 * @param {Level} level
 * @param {Interval} window The values that become black and white.
 * @returns {(area: Rectangle, rgba: Uint8ClampedArray) => void} Fills `rgba` with the pixels of an area.
 */
export function shaderOf({ channels, maxval, calibration }, { width, samples, gain }, [low, high]) {
  const { slope, intercept, isInverted } = calibration;
  const exactly = (/** @type {number} */ sample) => {
    const value = slope * (sample / gain) + intercept;
    // A page of one value has an empty window, and is at its lower end.
    const share = value === low ? 0 : (value - low) / (high - low);
    return byteOf(isInverted ? 1 - share : share);
  };
  // Narrow samples are looked up. The index of a negative one is its two's complement.
  const size = samples.BYTES_PER_ELEMENT <= 2 ? 256 ** samples.BYTES_PER_ELEMENT : 0;
  const isSigned = samples instanceof Int8Array || samples instanceof Int16Array;
  const table = new Uint8Array(size).map((_, bits) => exactly(isSigned && bits >= size / 2 ? bits - size : bits));
  const levelOf = (/** @type {number} */ sample) => (size > 0 ? table[sample & (size - 1)] : exactly(sample));

  return ({ left, top, right, bottom }, rgba) => {
    for (let y = top, to = 0; y < bottom; y++) {
      for (let x = left, at = (y * width + left) * channels; x < right; x++, at += channels) {
        const first = levelOf(samples[at]);
        rgba[to++] = first;
        rgba[to++] = channels < 3 ? first : levelOf(samples[at + 1]);
        rgba[to++] = channels < 3 ? first : levelOf(samples[at + 2]);
        rgba[to++] = channels % 2 === 1 ? 255 : byteOf(samples[at + channels - 1] / maxval);
      }
    }
  };
}
