// Saves the original, a member or a page, and shows the progress in the banner.

import { byteSize, element, find, onClick, printable } from "./dom.js";
import { Failure } from "./failure.js";
import { Runner } from "./jobs.js";
import { encodePng } from "./png.js";
import { shaderOf } from "./shading.js";

/** @import { Picture } from "./picture.js" */
/** @import { Interval } from "./survey.js" */

/** Stops what is being saved. @type {(() => void) | null} */
let stopSaving = null;
/** The address of what was saved last. It stays valid until the next, as the browser may still be copying. */
let savedAddress = "";

/**
 * Shows a warning or an error in the banner, or with no text hides it. Either stops any saving.
 * @param {string} text
 */
export function announce(text) {
  stopSaving?.();
  stopSaving = null;
  element("banner").hidden = text === "";
  element("banner").className = "alarm";
  element("banner-text").textContent = text;
  element("banner-progress").hidden = true;
  element("banner-close").textContent = "Dismiss";
}

onClick("banner-close", () => announce(""));

/**
 * @param {string} name
 * @param {() => void} stop
 * @param {(show: (share: number, detail?: string) => void) => Promise<Blob | null>} make
 */
async function save(name, stop, make) {
  const [bar, title] = [find("banner-progress", HTMLProgressElement), `Saving ${printable(name)}`];
  announce(title);
  stopSaving = stop;
  Object.assign(bar, { hidden: false, value: 0 });
  element("banner").className = "";
  element("banner-close").textContent = "Cancel";
  try {
    const blob = await make((share, detail = "") => Object.assign(bar, { value: share, title: detail }));
    if (!blob) return;
    URL.revokeObjectURL(savedAddress);
    savedAddress = URL.createObjectURL(blob);
    Object.assign(document.createElement("a"), { href: savedAddress, download: name }).click();
    announce("");
  } catch (error) {
    const { title, advice, cause } = Failure.from(error).explain(printable(name));
    announce(`${title}, and was not saved (${printable(cause)}). ${advice}`);
  }
}

/**
 * Saves restored bytes, once their checksum has held. It has a worker of its own, so the reader can
 * go on through the pages.
 * @param {Blob} file
 * @param {{index: number, bytes: number | null}} member
 * @param {string} name
 */
export function saveBytes(file, { index, bytes }, name) {
  const runner = new Runner(file);
  return save(name, () => runner.close(), (show) =>
    runner.run({ kind: "restore", member: index }, ({ reached, written }) =>
      show(bytes ? written / bytes : reached / file.size, byteSize(written)),
    ),
  );
}

/**
 * Saves a picture through a window with 8 bits a sample or, with no window, its own 16 bits.
 * @param {Picture} picture
 * @param {Interval | null} window
 * @param {string} name
 */
export function savePng(picture, window, name) {
  const { width, height, channels } = picture;
  let isWanted = true;
  return save(name, () => (isWanted = false), (show) => {
    const fillRow = window ? shownRows(picture, window) : deepRows(picture);
    return encodePng({ width, height, channels, depth: window ? 8 : 16 }, fillRow, (share) => {
      if (isWanted) show(share);
      return isWanted;
    });
  });
}

/**
 * @param {Picture} picture
 * @param {Interval} window
 * @returns {(y: number, row: Uint8Array) => void}
 */
function shownRows(picture, window) {
  const { width, channels, levels } = picture;
  const [shade, rgba] = [shaderOf(picture, levels[0], window), new Uint8ClampedArray(4 * width)];
  const kept = [[0], [0, 3], [0, 1, 2], [0, 1, 2, 3]][channels - 1];
  return (y, row) => {
    shade({ left: 0, top: y, right: width, bottom: y + 1 }, rgba);
    for (let from = 0, to = 0; from < rgba.length; from += 4) {
      for (let channel = 0; channel < channels; channel++) row[to++] = rgba[from + kept[channel]];
    }
  };
}

/**
 * @param {Picture} picture
 * @returns {(y: number, row: Uint8Array) => void}
 */
function deepRows({ width, channels, levels: [{ samples }] }) {
  return (y, row) => {
    for (let from = y * width * channels, to = 0; to < row.length; from++) {
      row[to++] = samples[from] >> 8;
      row[to++] = samples[from];
    }
  };
}
