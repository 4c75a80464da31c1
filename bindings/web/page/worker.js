// The worker: it keeps one `.cse` file open, and does one job on it at a time.

import { Decoder } from "./decoder.js";
import { Failure } from "./failure.js";
import { pictureOf } from "./picture.js";
import { readerOf } from "./reader.js";

/** @import { Job, Progress, Reply, Results } from "./messages.js" */

/** The milliseconds between reports of progress. */
const REPORT_INTERVAL = 100;
/** Restored bytes go to the browser in blobs of this size. It may keep those on a disk. */
const BLOB_BYTES = 1 << 23;

/** @type {Decoder | undefined} */
let decoder;
let openingTime = 0;
/** @type {Progress} */
let progress = { read: 0, reached: 0, written: 0 };
let lastReport = -Infinity;

/**
 * @param {Reply} message
 * @param {Transferable[]} transfer
 */
const reply = (message, transfer = []) => postMessage(message, { transfer });

function report() {
  if (performance.now() - lastReport < REPORT_INTERVAL) return;
  lastReport = performance.now();
  reply({ progress });
}

/**
 * @param {WebAssembly.Module} module
 * @param {Blob} file
 */
function openFile(module, file) {
  const [read, start] = [readerOf(file), performance.now()];
  const opened = new Decoder(module, file.size, (offset, target) => {
    try {
      read(offset, target);
    } catch (error) {
      throw error instanceof DOMException ? new Failure("unreadable", error.message) : error;
    }
    progress.read += target.length;
    progress.reached = offset;
    report();
  });
  openingTime = performance.now() - start;
  return opened;
}

/**
 * @param {Decoder} decoder
 * @param {number} member
 */
function restored(decoder, member) {
  /** @type {Blob[]} */
  const blobs = [];
  /** @type {Uint8Array<ArrayBuffer>[]} */
  let waiting = [];
  decoder.restore(member, (bytes) => {
    waiting.push(bytes.slice());
    progress.written += bytes.length;
    if (progress.written > (blobs.length + 1) * BLOB_BYTES) {
      blobs.push(new Blob(waiting));
      waiting = [];
    }
    report();
  });
  const whole = new Blob([...blobs, ...waiting], { type: "application/octet-stream" });
  try {
    // A blob for which the browser had no room fails only when it is read.
    new FileReaderSync().readAsArrayBuffer(whole.slice(-1));
  } catch {
    throw new Failure("large", `this browser cannot hold ${whole.size} bytes`);
  }
  return whole;
}

/**
 * @param {Decoder} decoder
 * @param {Job} job
 * @returns {[Results[Job["kind"]], Transferable[]?]}
 */
function perform(decoder, job) {
  switch (job.kind) {
    case "list":
      return [decoder.list()];
    case "count":
      return [decoder.countPages(job.member)];
    case "restore":
      return [restored(decoder, job.member)];
    case "page": {
      const picture = pictureOf(decoder.decodePage(job.member, job.page, job.mayBeCalibrated), job.channel);
      return [picture, picture.levels.map(({ samples }) => /** @type {ArrayBuffer} */ (samples.buffer))];
    }
  }
}

onmessage = (/** @type {MessageEvent<{module: WebAssembly.Module, file: Blob, job: Job}>} */ { data }) => {
  try {
    decoder ??= openFile(data.module, data.file);
    [progress, lastReport] = [{ read: 0, reached: 0, written: 0 }, -Infinity];
    const [result, transfer] = perform(decoder, data.job);
    reply({ result, openingTime }, transfer);
  } catch (error) {
    const { kind, message } = Failure.from(error);
    reply({ failure: { kind, message } });
  }
};
