// Generates the tests' inputs, and compresses them with the program.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { gunzipSync } from "node:zlib";

export const ROOT = fileURLToPath(new URL("../../..", import.meta.url));
export const VIEWER = fileURLToPath(new URL("../cse2d.html", import.meta.url));
export const SCRATCH = mkdtempSync(join(tmpdir(), "cse2d-web-"));
process.on("exit", () => rmSync(SCRATCH, { recursive: true }));

/**
 * Runs the program, and returns its standard output.
 * @param {string[]} options
 * @param {Uint8Array} [input]
 */
export function cse2d(options, input) {
  const program = process.env.CSE2D ?? join(ROOT, "target/debug/cse2d");
  return execFileSync(program, options, { input, maxBuffer: 1 << 30, stdio: "pipe" });
}

/**
 * @param {Uint8Array} original
 * @param {string[]} options
 */
export const compressed = (original, options = ["--fast"]) => cse2d(["compress", ...options, "-", "-"], original);

/** The WebAssembly inside the built viewer. */
export function builtModule() {
  const [, base64] = readFileSync(VIEWER, "latin1").match(/<script id="wasm"[^>]*>([^<]*)/);
  return new WebAssembly.Module(gunzipSync(Buffer.from(base64, "base64")));
}

/**
 * Seeded numbers from 0 to 1.
 * @param {number} seed
 */
export const randomOf = (seed) => () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;

/**
 * @template T
 * @param {new (length: number) => T} Type
 * @param {number} width
 * @param {number} height
 * @param {(x: number, y: number) => number} sample
 * @returns {T}
 */
export const filled = (Type, width, height, sample) =>
  new Type(width * height).map((_, at) => sample(at % width, Math.floor(at / width)));

/**
 * @param {number} width
 * @param {number} height
 * @param {(x: number, y: number) => number} sample
 */
export const pgm = (width, height, sample) =>
  Buffer.concat([Buffer.from(`P5 ${width} ${height} 255\n`), filled(Uint8Array, width, height, sample)]);

/**
 * @param {string} type NumPy's name for it, such as "<i2".
 * @param {number[]} axes
 * @param {ArrayBufferView} samples
 */
export function npy(type, axes, samples) {
  const fields = `{'descr': '${type}', 'fortran_order': False, 'shape': (${axes.join(", ")}), }`;
  return Buffer.concat([Buffer.from(`\x93NUMPY\x01\0\x76\0${fields.padEnd(117)}\n`, "latin1"), Buffer.from(samples.buffer)]);
}

/**
 * A DICOM file of one signed 16-bit slice.
 * @param {number} width
 * @param {number} height
 * @param {Int16Array} samples
 * @param {{photometric: string, centre: number, span: number, intercept: number, slope: number}} meaning
 */
export function dicom(width, height, samples, { photometric, centre, span, intercept, slope }) {
  const words = (/** @type {number[]} */ ...values) => Buffer.from(Uint16Array.from(values).buffer);
  const element = (/** @type {number} */ group, /** @type {number} */ number, /** @type {string} */ kind, /** @type {any} */ value) => {
    const text = String(value).padEnd(2 * Math.ceil(String(value).length / 2), kind === "UI" ? "\0" : " ");
    const bytes = kind === "US" ? words(value) : Buffer.from(text);
    return Buffer.concat([words(group, number), Buffer.from(kind), words(bytes.length), bytes]);
  };
  const image = [
    [0x2, "US", 1], [0x4, "CS", photometric], [0x10, "US", height], [0x11, "US", width],
    [0x100, "US", 16], [0x101, "US", 16], [0x102, "US", 15], [0x103, "US", 1],
    [0x1050, "DS", centre], [0x1051, "DS", span], [0x1052, "DS", intercept], [0x1053, "DS", slope],
  ];
  return Buffer.concat([
    Buffer.alloc(128),
    Buffer.from("DICM"),
    element(0x2, 0x10, "UI", "1.2.840.10008.1.2.1"),
    ...image.map((fields) => element(0x28, ...fields)),
    words(0x7fe0, 0x10),
    Buffer.from("OW"),
    words(0, samples.byteLength & 0xffff, samples.byteLength >> 16),
    Buffer.from(samples.buffer),
  ]);
}

/** @param {[name: string | Buffer, bytes: Uint8Array][]} members */
export function tar(members) {
  const blocks = members.flatMap(([name, bytes]) => {
    const header = Buffer.alloc(512);
    Buffer.from(name).copy(header);
    header.write(`0000644\0${"0000000\0".repeat(2)}${bytes.length.toString(8).padStart(11, "0")}\0${"0".repeat(11)}\0        0`, 100);
    header.write("ustar\x0000", 257);
    header.write(`${header.reduce((sum, byte) => sum + byte).toString(8).padStart(6, "0")}\0`, 148);
    return [header, bytes, Buffer.alloc(-bytes.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}
