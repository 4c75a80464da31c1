// Calls the WebAssembly module, whose side is `src/lib.rs`. It needs nothing of a browser.

import { Failure } from "./failure.js";

/**
 * @typedef {object} Member A file in an archive.
 * @property {number} index Its place among all members, folders and links included.
 * @property {string} name
 * @property {number} bytes
 */

/**
 * @typedef {object} Page A page as the library gives it.
 * @property {number} width
 * @property {number} height
 * @property {number} channels
 * @property {string} type The name of its `SampleType`, such as "U16".
 * @property {ArrayBuffer} buffer
 * @property {string} colours "direct", "palette", "CMYK" or "other"
 * @property {number | null} maxval The largest value that a sample may have, unless it is that of the type.
 * @property {Calibration} calibration
 */

/**
 * @typedef {object} Calibration How a sample becomes a value, such as a CT number, and how the file would show that.
 * @property {number} slope
 * @property {number} intercept
 * @property {[low: number, high: number] | null} window
 * @property {boolean} isInverted Whether the lowest value is white.
 */

/** @typedef {(name: string, bytes: Uint8Array, numbers: Float64Array) => void} Receiver */

const UTF8 = new TextDecoder("utf-8", { ignoreBOM: true });

export class Decoder {
  #exports;
  #memory;
  /** @type {Receiver} */
  #receive = () => {};
  /** @type {(bytes: Uint8Array) => void} */
  #write = () => {};
  /** The first thing that went wrong in the current call. @type {Failure | null} */
  #failure = null;

  /**
   * Opens a `.cse` file. This and every method throw a {@link Failure}.
   * @param {WebAssembly.Module} module
   * @param {number} length
   * @param {(offset: number, target: Uint8Array) => void} read Fills `target` from the file.
   */
  constructor(module, length, read) {
    // A pointer above 2 GiB arrives as a negative number.
    const bytes = (/** @type {number} */ start, /** @type {number} */ count) =>
      new Uint8Array(this.#memory.buffer, start >>> 0, count);
    /** @type {Record<string, (...values: number[]) => boolean>} */
    const host = {
      host_read: (offset, start, count) => this.#guard(() => read(offset, bytes(start, count))),
      host_write: (start, count) => this.#guard(() => this.#write(bytes(start, count))),
      host_give: (nameStart, nameLength, start, count, numbers, numberCount) =>
        this.#guard(() => {
          const name = UTF8.decode(bytes(nameStart, nameLength));
          if (Failure.isKind(name)) throw new Failure(name, UTF8.decode(bytes(start, count)));
          this.#receive(name, bytes(start, count), new Float64Array(this.#memory.buffer, numbers >>> 0, numberCount));
        }),
    };
    const { exports } = new WebAssembly.Instance(module, { host });
    this.#exports = /** @type {Record<string, (...values: number[]) => void>} */ (exports);
    this.#memory = /** @type {WebAssembly.Memory} */ (exports.memory);
    this.#call("open", [length]);
  }

  /** The files of an archive, and what is damaged in its list. Any other `.cse` file has none. */
  list() {
    /** @type {{members: Member[], damage: string}} */
    const listing = { members: [], damage: "" };
    this.#call("list", [], (name, bytes, numbers) => {
      if (name === "damage") listing.damage = UTF8.decode(bytes);
      else listing.members.push({ index: numbers[0], name: UTF8.decode(bytes), bytes: numbers[1] });
    });
    return listing;
  }

  /** @param {number} member */
  countPages(member) {
    let count = 0;
    this.#call("count_pages", [member], (_name, _bytes, numbers) => ([count] = numbers));
    return count;
  }

  /**
   * @param {number} member
   * @param {number} number Counted from 0.
   * @param {boolean} mayBeCalibrated If not, the time to look for a calibration is saved.
   */
  decodePage(member, number, mayBeCalibrated) {
    /** @type {Calibration} */
    const calibration = { slope: 1, intercept: 0, window: null, isInverted: false };
    const buffer = new ArrayBuffer(0);
    /** @type {Page} */
    const page = { width: 0, height: 0, channels: 1, type: "", buffer, colours: "direct", maxval: null, calibration };
    this.#call("decode_page", [member, number, Number(mayBeCalibrated)], (name, bytes, numbers) => {
      if (name === "samples") {
        [page.height, page.width, page.channels = 1] = numbers;
        page.buffer = bytes.slice().buffer;
      } else if (name === "type") {
        page.type = UTF8.decode(bytes);
      } else if (name === "colours") {
        page.colours = UTF8.decode(bytes);
      } else if (name === "maxval") {
        [page.maxval] = numbers;
      } else if (name === "rescale") {
        [calibration.slope, calibration.intercept] = numbers;
      } else if (name === "window") {
        calibration.window = [numbers[0], numbers[1]];
      } else if (name === "inverted") {
        calibration.isInverted = true;
      }
    });
    return page;
  }

  /**
   * Restores a member or the original. If it throws, the bytes so far must be discarded.
   * @param {number} member
   * @param {(bytes: Uint8Array) => void} write It must copy the bytes that it keeps.
   */
  restore(member, write) {
    this.#write = write;
    this.#call("restore", [member]);
  }

  /**
   * @param {string} name
   * @param {number[]} values
   * @param {Receiver} receive
   */
  #call(name, values, receive = () => {}) {
    this.#receive = receive;
    this.#failure = null;
    try {
      this.#exports[name](...values);
    } catch (error) {
      // A panic has given its message before it traps. A failed allocation gives none.
      const isAbort = error instanceof WebAssembly.RuntimeError && error.message.includes("nreachable");
      this.#failure ??= new Failure(isAbort ? "memory" : "crash", isAbort ? "out of memory" : String(error));
    }
    if (this.#failure) throw this.#failure;
  }

  /**
   * Runs a part of the host, and says whether it succeeded. No exception may unwind through Rust.
   * @param {() => void} action
   */
  #guard(action) {
    try {
      action();
      return true;
    } catch (error) {
      this.#failure ??= Failure.from(error);
      return false;
    }
  }
}
