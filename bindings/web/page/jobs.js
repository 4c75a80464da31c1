// Runs jobs on a `.cse` file in a worker, and stops those that are no longer wanted.
//
// A page on a local disk has no memory that it shares with its worker, so it cannot ask the decoder
// to stop. It ends the worker, and the next one opens the file again.

import { element } from "./dom.js";
import { Failure } from "./failure.js";

/** @import { Job, Progress, Reply, Results } from "./messages.js" */

/**
 * @typedef {object} Ticket A job, and who waits for it.
 * @property {Job} job
 * @property {(progress: Progress) => void} onProgress
 * @property {(result: any) => void} resolve
 * @property {(failure: Failure) => void} reject
 */

/** The least time, in milliseconds, for which an unwanted job may run on. */
const LEAST_GRACE = 150;

/** @type {Promise<{module: WebAssembly.Module, script: string}> | undefined} */
let program;

/** The decoder and the worker's script, from where the build has put them in the page. */
async function loadProgram() {
  const text = atob(element("wasm").textContent ?? "");
  const gzipped = new Uint8Array(text.length).map((_, index) => text.charCodeAt(index));
  const bytes = new Response(new Blob([gzipped]).stream().pipeThrough(new DecompressionStream("gzip")));
  const source = new Blob([element("worker").textContent ?? ""], { type: "text/javascript" });
  return { module: await WebAssembly.compile(await bytes.arrayBuffer()), script: URL.createObjectURL(source) };
}

export class Runner {
  #file;
  /** @type {Worker | null} */
  #worker = null;
  /** The job that the worker is on. @type {Ticket | null} */
  #running = null;
  /** The latest job, until it ends. @type {Ticket | null} */
  #wanted = null;
  /** An unwanted job may run on for as long as a new worker would take to open the file. */
  #grace = LEAST_GRACE;
  #deadline = 0;

  /** @param {Blob} file */
  constructor(file) {
    this.#file = file;
  }

  /**
   * Runs a job in place of any earlier one, whose promise then never settles. It rejects with a
   * {@link Failure}.
   * @template {Job} J
   * @param {J} job
   * @param {(progress: Progress) => void} onProgress
   * @returns {Promise<Results[J["kind"]]>}
   */
  run(job, onProgress) {
    return new Promise((resolve, reject) => {
      this.abandon();
      this.#wanted = { job, onProgress, resolve, reject };
      this.#startWanted();
    });
  }

  /** Gives up the current job. */
  abandon() {
    this.#wanted = null;
    if (this.#running && this.#deadline === 0) {
      this.#deadline = setTimeout(() => {
        this.#endWorker();
        this.#startWanted();
      }, this.#grace);
    }
  }

  close() {
    this.#wanted = null;
    this.#endWorker();
  }

  async #startWanted() {
    const loaded = await (program ??= loadProgram()).catch((error) => {
      this.#wanted?.reject(new Failure("browser", String(error)));
    });
    if (!loaded || this.#running || !this.#wanted) return;
    if (!this.#worker) {
      this.#worker = new Worker(loaded.script);
      this.#worker.onmessage = ({ data }) => this.#receive(data);
      this.#worker.onerror = ({ message }) => this.#receive({ failure: { kind: "crash", message } });
    }
    this.#running = this.#wanted;
    this.#worker.postMessage({ module: loaded.module, file: this.#file, job: this.#running.job });
  }

  /** @param {Reply} reply */
  #receive(reply) {
    const ticket = this.#running === this.#wanted ? this.#wanted : null;
    if ("progress" in reply) return ticket?.onProgress(reply.progress);
    if (ticket) this.#wanted = null;
    if ("result" in reply) {
      this.#grace = Math.max(LEAST_GRACE, reply.openingTime);
      this.#endJob();
      ticket?.resolve(reply.result);
    } else {
      const failure = new Failure(reply.failure.kind, reply.failure.message);
      if (failure.spoilsDecoder) this.#endWorker();
      else this.#endJob();
      ticket?.reject(failure);
    }
    this.#startWanted();
  }

  #endJob() {
    clearTimeout(this.#deadline);
    this.#deadline = 0;
    this.#running = null;
  }

  #endWorker() {
    if (this.#worker) this.#worker.onmessage = this.#worker.onerror = null;
    this.#worker?.terminate();
    this.#worker = null;
    this.#endJob();
  }
}
