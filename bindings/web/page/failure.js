// What can go wrong, and what the reader is told of each.

const COMMAND_LINE = "The cse2d program on a 64-bit computer has no such limit.";

/** For each kind of failure, what happened to the thing that was being opened, and what to do. */
const EXPLANATIONS = {
  foreign: ["is not a .cse file", "This page opens only the files that cse2d writes."],
  newer: ["is of a newer format", "Open it with the viewer of a later release of cse2d."],
  damaged: ["is damaged", "Get another copy if you can. Other pages and members may still be whole."],
  large: ["is too large for a browser", COMMAND_LINE],
  unsupported: ["cannot be shown", "Its bytes can still be saved."],
  unreadable: ["cannot be read", "The file may have been changed or moved since it was opened. Open it again."],
  memory: ["needs more memory than this browser gives", COMMAND_LINE],
  crash: ["stopped the decoder", "That is a fault in cse2d. Please report it, with the file if you can."],
  browser: ["cannot be opened in this browser", "The viewer needs a browser from 2023 or later, with WebAssembly on."],
};

/** @typedef {keyof typeof EXPLANATIONS} FailureKind */

export class Failure extends Error {
  /**
   * @param {FailureKind} kind
   * @param {string} message The cause, in the decoder's words.
   */
  constructor(kind, message) {
    super(message);
    this.kind = kind;
  }

  /**
   * @param {string} name
   * @returns {name is FailureKind}
   */
  static isKind(name) {
    return Object.hasOwn(EXPLANATIONS, name);
  }

  /**
   * Any error as a failure. JavaScript says with a `RangeError` that it cannot allocate an array.
   * @param {unknown} error
   */
  static from(error) {
    if (error instanceof Failure) return error;
    return new Failure(error instanceof RangeError ? "memory" : "crash", String(error));
  }

  /** Whether the decoder may have stopped halfway, or have grown large, so that it must be replaced. */
  get spoilsDecoder() {
    return this.kind === "crash" || this.kind === "memory" || this.kind === "large";
  }

  /** @param {string} subject The name of the file, member or page. */
  explain(subject) {
    const [predicate, advice] = EXPLANATIONS[this.kind];
    return { title: `${subject} ${predicate}`, advice, cause: this.kind === "foreign" ? "" : this.message };
  }
}
