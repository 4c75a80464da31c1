// Finds the page's elements, and words numbers and names for them.

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
export function find(id, type) {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new TypeError(`the page has no ${type.name} #${id}`);
}

/** @param {string} id */
export const element = (id) => find(id, HTMLElement);

/** @param {string} id */
export const input = (id) => find(id, HTMLInputElement);

/**
 * @param {string} id
 * @param {() => void} action
 */
export function onClick(id, action) {
  element(id).addEventListener("click", action);
}

/**
 * @param {number} value
 * @param {number} least
 * @param {number} most
 */
export const clamp = (value, least, most) => Math.max(least, Math.min(most, value));

/**
 * A name as it is shown. A control character, or one that turns the direction of writing, could
 * disguise the name, so each is written as its escape.
 * @param {string} name
 */
export function printable(name) {
  const escape = (/** @type {string} */ character) => `\\u{${character.charCodeAt(0).toString(16)}}`;
  return name.replace(/[\p{Cc}\p{Bidi_Control}]/gu, escape);
}

/** @param {string} path */
export const baseName = (path) => path.slice(path.lastIndexOf("/") + 1);

/**
 * Such as "1 page" or "1,200 pages".
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} bytes */
export function byteSize(bytes) {
  const units = ["B", "kB", "MB", "GB", "TB"];
  const power = clamp(Math.floor(Math.log10(bytes / 0.9995) / 3), 0, units.length - 1);
  return `${Number((bytes / 1000 ** power).toPrecision(3))} ${units[power]}`;
}

/**
 * A sample's value: an integer in full, and any other to six digits.
 * @param {number} value
 */
export const sampleText = (value) => String(Number.isSafeInteger(value) ? value : Number(value.toPrecision(6)));
