// Drives the built viewer in headless Chromium, from a local disk.

import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { PNG } from "pngjs";
import { SCRATCH, VIEWER } from "./files.js";

/** @param {string[]} flags */
export function launch(flags = []) {
  const names = ["chromium", "chromium-browser", "google-chrome"];
  const places = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM ?? places.find(existsSync);
  assert.ok(executablePath, "Chromium is not on PATH; CHROMIUM may name it");
  return chromium.launch({ executablePath, args: ["--disable-gpu", "--disable-quic", ...flags] });
}

/** Runs in the page: has each of its workers report the bytes that it reads. */
function watchWorkers() {
  const watch = `const read = FileReaderSync.prototype.readAsArrayBuffer;
    FileReaderSync.prototype.readAsArrayBuffer = function (blob) {
      console.debug(blob.size);
      return read.call(this, blob);
    };`;
  const { createObjectURL } = URL;
  URL.createObjectURL = (blob) => createObjectURL(blob.type === "text/javascript" ? new Blob([watch, blob]) : blob);
}

export class Viewer {
  /** Every request but that for the page itself, and every error in the console. @type {string[]} */
  faults = [];
  bytesRead = 0;
  workers = 0;

  /**
   * @param {import("playwright-core").Browser} browser
   * @param {import("playwright-core").BrowserContextOptions} options
   */
  static async start(browser, options = {}) {
    const viewer = new Viewer();
    const page = (viewer.page = await browser.newPage({ viewport: { width: 1100, height: 720 }, ...options }));
    const address = pathToFileURL(VIEWER).href;
    page.setDefaultTimeout(120_000);
    page.on("request", (request) => {
      if (request.url() !== address && !/^(blob|data):/.test(request.url())) viewer.faults.push(request.url());
    });
    page.on("pageerror", (error) => viewer.faults.push(String(error)));
    page.on("worker", () => viewer.workers++);
    page.on("console", (message) => {
      if (message.type() === "debug") viewer.bytesRead += Number(message.text());
      if (message.type() === "error") viewer.faults.push(message.text());
    });
    await page.addInitScript(watchWorkers);
    await page.goto(address);
    return viewer;
  }

  /**
   * Chooses a file, and waits for its first page.
   * @param {string} name
   * @param {Uint8Array} bytes
   */
  async open(name, bytes) {
    await this.choose(name, bytes);
    await this.settle();
  }

  /**
   * @param {string} name
   * @param {Uint8Array} bytes
   */
  async choose(name, bytes) {
    writeFileSync(join(SCRATCH, name), bytes);
    const [chooser] = await Promise.all([this.page.waitForEvent("filechooser"), this.page.click("#open")]);
    await chooser.setFiles(join(SCRATCH, name));
  }

  /** Waits until nothing is being decoded, and all is drawn. */
  async settle() {
    await this.page.waitForFunction(() => document.querySelector("#page[aria-busy=false]"));
    await this.page.evaluate(() => new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn))));
  }

  /** Makes the worker never end its next job, as if that were very slow. */
  async stall() {
    await this.page.workers()[0].evaluate(() => {
      self.onmessage = () => {
        for (;;);
      };
    });
  }

  /** @param {string[]} keys */
  async press(...keys) {
    for (const key of keys) await this.page.keyboard.press(key);
    await this.settle();
  }

  /** @param {string} id */
  text(id) {
    return this.page.innerText(`#${id}`);
  }

  /**
   * The RGBA bytes of a rectangle in the middle of the canvas.
   * @param {number} width
   * @param {number} height
   */
  async middle(width, height) {
    const bytes = await this.page.$eval("#canvas", (canvas, [width, height]) => {
      const [left, top] = [(canvas.width - width) / 2, (canvas.height - height) / 2].map(Math.round);
      return [...canvas.getContext("2d").getImageData(left, top, width, height).data];
    }, [width, height]);
    return Buffer.from(bytes);
  }

  /** Where the middle of the canvas is in the window. */
  async centre() {
    const { x, y, width, height } = await this.page.locator("#canvas").boundingBox();
    return [Math.round(x + width / 2), Math.round(y + height / 2)];
  }

  /** @param {"original" | "member" | "shown" | "deep"} what */
  async save(what) {
    await this.page.click("summary");
    const [download] = await Promise.all([this.page.waitForEvent("download"), this.page.click(`#save-${what}`)]);
    return { name: download.suggestedFilename(), bytes: readFileSync(await download.path()) };
  }

  /** The RGBA bytes of the page, as it is saved. */
  async savedPixels() {
    return PNG.sync.read((await this.save("shown")).bytes).data;
  }
}
