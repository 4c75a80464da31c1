// WebAssembly has 32-bit pointers and no threads. Every file must still give the same bytes there.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { Decoder } from "../page/decoder.js";
import { WHOLE_FILE } from "../page/messages.js";
import { builtModule, cse2d, ROOT, SCRATCH } from "./files.js";

const GOLDEN = join(ROOT, "tests/golden");
const module = builtModule();

/** @param {Buffer} file */
function restored(file) {
  const parts = [];
  const decoder = new Decoder(module, file.length, (offset, target) => file.copy(target, 0, offset));
  decoder.restore(WHOLE_FILE, (bytes) => parts.push(bytes.slice()));
  return Buffer.concat(parts);
}

const versions = readdirSync(GOLDEN).filter((name) => /^v\d+$/.test(name));
assert.ok(versions.length >= 2);

// `cargo test` holds the program's output to the checksums. For format 1 those are not of the bytes.
for (const version of versions) {
  test(`every golden file of ${version} gives the bytes that the program gives`, () => {
    const [folder, expected] = [join(GOLDEN, version), join(SCRATCH, version)];
    const names = readFileSync(join(folder, "checksums.txt"), "utf8").match(/^\S+/gm);
    cse2d(["decompress", "-r", folder, "--output-dir", expected]);
    assert.equal(readdirSync(expected).length, names.length);
    for (const name of names) {
      assert.ok(restored(readFileSync(join(folder, `${name}.cse`))).equals(readFileSync(join(expected, name))), name);
    }
  });
}
