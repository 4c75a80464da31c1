// What the page and its worker say to each other.

/** @import { Member } from "./decoder.js" */
/** @import { FailureKind } from "./failure.js" */
/** @import { Picture } from "./picture.js" */

/**
 * @typedef {{kind: "list"}
 *   | {kind: "count", member: number}
 *   | {kind: "page", member: number, page: number, channel: number, mayBeCalibrated: boolean}
 *   | {kind: "restore", member: number}} Job
 */

/** @typedef {{list: {members: Member[], damage: string}, count: number, page: Picture, restore: Blob}} Results */

/**
 * @typedef {object} Progress
 * @property {number} read How many bytes of the `.cse` file the job has read.
 * @property {number} reached Where in that file it last read.
 * @property {number} written How many bytes it has restored.
 */

/**
 * @typedef {{progress: Progress}
 *   | {result: Results[Job["kind"]], openingTime: number}
 *   | {failure: {kind: FailureKind, message: string}}} Reply
 */

/** Stands for the whole file where a member's index is asked for. */
export const WHOLE_FILE = -1;
