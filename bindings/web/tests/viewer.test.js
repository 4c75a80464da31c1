import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { crc32 } from "node:zlib";
import { PNG } from "pngjs";
import { launch, Viewer } from "./browser.js";
import { compressed, cse2d, dicom, filled, npy, pgm, randomOf, tar } from "./files.js";

/** @type {import("playwright-core").Browser} */
let browser;
before(async () => (browser = await launch()));
after(() => browser.close());

/**
 * A test in a fresh page, which must make no request and log no error.
 * @param {string} name
 * @param {(viewer: Viewer) => Promise<void>} body
 * @param {import("playwright-core").BrowserContextOptions} [options]
 */
function inViewer(name, body, options) {
  test(name, async () => {
    const viewer = await Viewer.start(browser, options);
    await body(viewer);
    assert.deepEqual(viewer.faults, []);
    await viewer.page.close();
  });
}

/** @param {number} page */
const pattern = (page) => (/** @type {number} */ x, /** @type {number} */ y) => (3 * x + 5 * y + 40 * page) & 255;

/** @param {ArrayLike<number>} levels */
const rgbaOf = (levels) => Buffer.from(Array.from(levels).flatMap((level) => [level, level, level, 255]));

/** @param {number} page */
const patternPixels = (page) => rgbaOf(filled(Uint8Array, 40, 30, pattern(page)));

/**
 * The RGBA bytes that the program gives.
 * @param {Uint8Array} file
 * @param {string[]} options
 */
const programPixels = (file, ...options) => PNG.sync.read(cse2d(["decompress", "--to", "png", ...options, "-", "-"], file)).data;

/** @param {number} seed */
function noise(seed, side = 512) {
  const random = randomOf(seed);
  return pgm(side, side, (x, y) => (x + y) / 8 + 64 * random());
}

test("the page is forbidden to make any request", async () => {
  const { page } = await Viewer.start(browser);
  const policy = await page.getAttribute("meta[http-equiv=Content-Security-Policy]", "content");
  assert.match(policy, /^default-src 'none';/);
  // Without the policy, this fetch would succeed.
  assert.equal(await page.evaluate(() => fetch("data:,").then(() => "fetched", () => "refused")), "refused");
  await page.close();
});

inViewer("a dropped file shows its pages exactly, and the keys go through them", async (viewer) => {
  const original = Buffer.concat(Array.from({ length: 13 }, (_, page) => pgm(40, 30, pattern(page))));
  await viewer.page.evaluate((bytes) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([Uint8Array.from(bytes)], "stack.pgm.cse"));
    document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
  }, [...compressed(original, [])]);
  await viewer.settle();
  assert.equal(await viewer.text("page-facts"), "40 × 30 · grey · 8-bit");
  assert.equal(await viewer.text("page-count"), "of 13");
  for (const [key, page] of [["1", 0], ["ArrowRight", 1], ["PageDown", 11], ["End", 12], ["ArrowRight", 12], ["ArrowLeft", 11]]) {
    await viewer.press(key);
    assert.equal(await viewer.page.inputValue("#page-number"), String(page + 1));
    assert.deepEqual(await viewer.middle(40, 30), patternPixels(page));
  }
  assert.deepEqual(await viewer.save("original"), { name: "stack.pgm", bytes: original });
  const { name, bytes } = await viewer.save("shown");
  assert.deepEqual([name, PNG.sync.read(bytes).data], ["stack-12.png", patternPixels(11)]);
});

inViewer("colour, transparency, palettes and black-is-one are shown as the program converts them", async (viewer) => {
  const data = Buffer.from(filled(Uint8Array, 4 * 33, 21, pattern(0)));
  const palette = Buffer.from(`GIF89a\x02\0\x01\0\x80\0\0\x10\x80\xf0\xc0\x20\x40,\0\0\0\0\x02\0\x01\0\0\x02\x02\x44\x0a\0;`, "latin1");
  for (const [original, facts] of [
    [PNG.sync.write({ width: 33, height: 21, data }), "33 × 21 · RGB with alpha · 8-bit"],
    [palette, "2 × 1 · palette · 8-bit"],
    [Buffer.from("P1 3 2 101 011"), "3 × 2 · grey · 1-bit"],
  ]) {
    const file = compressed(original);
    await viewer.open("picture.cse", file);
    assert.equal(await viewer.text("page-facts"), facts);
    assert.deepEqual(await viewer.savedPixels(), programPixels(file, "--page", "1"));
  }
});

inViewer("the window of deep, signed and float images is that of the program", async (viewer) => {
  const random = randomOf(1);
  const signed = (/** @type {number} */ x, /** @type {number} */ y) => (x === y ? 30000 : 9 * x - 7 * y + 50 * random());
  const ct = { photometric: "MONOCHROME2", centre: 40, span: 400, intercept: -100, slope: 2 };
  const deep = filled(Uint16Array, 300, 200, (x, y) => signed(x, y) + 2000);
  for (const [original, facts] of [
    [npy("<i2", [200, 300], filled(Int16Array, 300, 200, signed)), "16-bit signed"],
    [npy("<f4", [200, 300], filled(Float32Array, 300, 200, (x, y) => (x === 7 ? NaN : signed(x, y) / 3))), "32-bit float"],
    [npy("<f2", [200, 300], filled(Uint16Array, 300, 200, (x, y) => 200 * x + y)), "16-bit float"],
    [npy("<i8", [200, 300], filled(BigInt64Array, 300, 200, (x, y) => BigInt(x - 2 * y))), "64-bit signed"],
    [dicom(300, 200, filled(Int16Array, 300, 200, signed), ct), "16-bit signed"],
    [dicom(300, 200, filled(Int16Array, 300, 200, signed), { ...ct, photometric: "MONOCHROME1" }), "16-bit signed"],
    [npy("<u2", [200, 300], deep), "16-bit"],
  ]) {
    const file = compressed(original);
    await viewer.open("deep.cse", file);
    assert.equal(await viewer.text("page-facts"), `300 × 200 · grey · ${facts}`);
    assert.ok((await viewer.savedPixels()).equals(programPixels(file, "--window", "auto")), facts);
    for (const [id, value] of [["#low", "-20"], ["#high", "2500"]]) {
      await viewer.page.fill(id, value);
      await viewer.press("Enter");
    }
    await viewer.page.click("#zoom-level");
    await viewer.settle();
    assert.ok((await viewer.middle(300, 200)).equals(programPixels(file, "--window=-20:2500")), facts);
  }
  const { data } = PNG.sync.read((await viewer.save("deep")).bytes, { skipRescale: true });
  assert.deepEqual(data.filter((_, at) => at % 4 === 0), deep);
});

inViewer("the mouse and the keys zoom and pan", async (viewer) => {
  await viewer.open("pattern.cse", compressed(pgm(200, 100, pattern(0))));
  const { mouse } = viewer.page;
  const [x, y] = await viewer.centre();
  const probed = async () => (await viewer.text("probe")).match(/\d+/g).map(Number);
  await viewer.press("1");
  await mouse.move(x + 30, y + 10);
  const [column, row, value] = await probed();
  assert.deepEqual([column, row, value], [130, 60, pattern(0)(130, 60)]);
  await mouse.wheel(0, -300);
  await viewer.page.waitForFunction(() => document.querySelector("#zoom-level").textContent === "200%");
  assert.deepEqual(await probed(), [column, row, value], "the pixel under the pointer stays");
  await mouse.down();
  await mouse.move(x + 70, y - 10);
  await mouse.up();
  await mouse.move(x + 30, y + 10);
  assert.deepEqual((await probed()).slice(0, 2), [column - 20, row + 10]);
  await viewer.press("Shift+ArrowLeft");
  assert.deepEqual((await probed()).slice(0, 2), [column - 60, row + 10]);
  await viewer.press("+", "+");
  assert.equal(await viewer.text("zoom-level"), "400%");
  await viewer.press("0");
  assert.equal(await viewer.text("zoom-level"), "534%");
});

inViewer("on a phone, the list folds away and two fingers zoom", async (viewer) => {
  const { page } = viewer;
  await viewer.open("set.tar.cse", compressed(tar([0, 1, 2].map((page) => [`${"long/".repeat(15)}${page}.pgm`, pgm(40, 30, pattern(page))]))));
  assert.equal(await page.isVisible("#member-list"), false);
  await page.tap("#unfold");
  await page.tap(".member:has-text('2.pgm')");
  await viewer.settle();
  assert.equal(await page.isVisible("#member-list"), false);
  await page.tap("#zoom-level");
  await viewer.settle();
  assert.deepEqual(await viewer.middle(40, 30), patternPixels(2));
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 360);

  const [[x, y], session] = [await viewer.centre(), await page.context().newCDPSession(page)];
  for (const [type, reach] of [["touchStart", 40], ["touchMove", 80], ["touchMove", 120]]) {
    await session.send("Input.dispatchTouchEvent", { type, touchPoints: [{ x: x - reach, y }, { x: x + reach, y }] });
  }
  await viewer.settle();
  assert.equal(await viewer.text("zoom-level"), "300%");
}, { viewport: { width: 360, height: 700 }, hasTouch: true, isMobile: true });

inViewer("an image wider than any canvas is shown and saved", async (viewer) => {
  const sample = (/** @type {number} */ x, /** @type {number} */ y) => (x >> 9) + 20 * y;
  await viewer.open("wide.cse", compressed(pgm(70000, 4, sample)));
  await viewer.press("1");
  assert.deepEqual(await viewer.middle(1000, 4), rgbaOf(filled(Uint8Array, 1000, 4, (x, y) => sample(x + 34500, y))));
  assert.ok((await viewer.savedPixels()).equals(rgbaOf(filled(Uint8Array, 70000, 4, sample))));
});

inViewer("a fine pattern is averaged when it is shown small", async (viewer) => {
  await viewer.open("lines.cse", compressed(Buffer.concat([Buffer.from("P4 2048 2048\n"), Buffer.alloc(1 << 19, 0x88)])));
  await viewer.press("-");
  const levels = (await viewer.middle(50, 50)).filter((_, at) => at % 4 === 0);
  assert.ok(levels.every((level) => Math.abs(level - 191) <= 1));
});

inViewer("channels that are no colours are shown one at a time", async (viewer) => {
  const samples = filled(Uint8Array, 5 * 40, 30, (x, y) => pattern(x % 5)(Math.floor(x / 5), y));
  await viewer.open("bands.cse", compressed(Buffer.concat([Buffer.from("P7\nWIDTH 40\nHEIGHT 30\nDEPTH 5\nMAXVAL 255\nENDHDR\n"), samples])));
  await viewer.page.fill("#channel", "4");
  await viewer.press("Enter");
  assert.deepEqual(await viewer.savedPixels(), patternPixels(3));
});

inViewer("a long list of members is drawn in part, and can be filtered", async (viewer) => {
  const { page } = viewer;
  const members = Array.from({ length: 3000 }, (_, index) => [`notes/${index}.txt`, Buffer.from(`note ${index}`)]);
  members[2345] = ["scans/Wanted.pgm", pgm(40, 30, pattern(5))];
  await viewer.open("many.tar.cse", compressed(tar(members)));
  assert.equal(await viewer.text("member-count"), "3,000 files");
  assert.ok((await page.locator(".member").count()) < 50);
  assert.equal(await viewer.text("notice-title"), "0.txt holds no image");
  await viewer.press("ArrowDown", "ArrowDown");
  assert.deepEqual(await viewer.save("member"), { name: "2.txt", bytes: Buffer.from("note 2") });
  await page.$eval("#member-list", (list) => list.scrollTo(0, 1e9));
  await page.click(".member:has-text('2999.txt')");
  await viewer.press("/");
  await page.keyboard.type("want sca");
  assert.equal(await viewer.text("member-count"), "1 of 3,000 files");
  await viewer.press("Enter");
  await viewer.press("1");
  assert.deepEqual(await viewer.middle(40, 30), patternPixels(5));
});

inViewer("a page of a large archive needs few of its bytes", async (viewer) => {
  const members = Array.from({ length: 24 }, (_, index) => [`${index}.pgm`, noise(index, 1024)]);
  const file = compressed(tar(members), ["--fast"]);
  await viewer.open("large.tar.cse", file);
  await viewer.page.click(".member:has-text('13.pgm')");
  await viewer.settle();
  assert.equal(await viewer.text("member-count"), "24 files");
  assert.ok(viewer.bytesRead > 1 << 20 && viewer.bytesRead < file.length / 5, `${viewer.bytesRead} of ${file.length}`);
  assert.ok((await viewer.save("member")).bytes.equals(members[13][1]));
});

inViewer("another page interrupts one that is slow", async (viewer) => {
  await viewer.open("slow.cse", compressed(Buffer.concat([pgm(40, 30, pattern(0)), noise(1), pgm(30, 40, pattern(0))]), ["--fast"]));
  await viewer.stall();
  await viewer.page.keyboard.press("ArrowRight");
  await viewer.page.waitForSelector("#busy:has-text('Decoding page 2')");
  await viewer.press("ArrowRight");
  assert.equal(await viewer.text("page-facts"), "30 × 40 · grey · 8-bit");
  assert.equal(viewer.workers, 2);
});

inViewer("names are only ever text", async (viewer) => {
  const names = ["<img src=x onerror=alert(1)>.pgm", "../../<b>&amp;.pgm", "a\u202Egpj.exe\n", Buffer.from([0xff, 0x41]), "__proto__"];
  await viewer.open("<i>set.cse", compressed(tar(names.map((name, page) => [name, pgm(40, 30, pattern(page))]))));
  assert.equal(await viewer.text("file-name"), "<i>set.cse");
  assert.deepEqual(
    await viewer.page.$$eval(".member", (rows) => rows.map((row) => row.children[0].textContent + row.children[1].textContent)),
    [names[0], names[1], "a\\u{202e}gpj.exe\\u{a}", "\uFFFDA", "__proto__"],
  );
  assert.equal(await viewer.page.locator("img, b, i").count(), 0);
  await viewer.press("ArrowDown");
  assert.doesNotMatch((await viewer.save("member")).name, /\/|\.\./);
});

inViewer("damage is named, and loses only what it touches", async (viewer) => {
  const file = compressed(tar([["a.pgm", noise(1)], ["b.pgm", noise(2, 300)]]));
  file[file.length >> 2] ^= 1;
  await viewer.open("set.tar.cse", file);
  assert.equal(await viewer.text("notice-title"), "a.pgm is damaged");
  assert.match(await viewer.text("notice-cause"), /checksum/);
  await viewer.page.click("summary");
  await viewer.page.click("#save-original");
  await viewer.page.waitForSelector("#banner:has-text('set.tar is damaged, and was not saved')");
  await viewer.press("ArrowDown");
  assert.equal(await viewer.text("page-facts"), "300 × 300 · grey · 8-bit");
  assert.equal(await viewer.page.isVisible("#notice"), false);
});

/**
 * A file of format 3 with one block, which lists a 16-bit page and holds nothing else.
 * @param {number} side
 */
function claiming(side) {
  const number = (/** @type {number} */ value) => (value < 128 ? [value] : [(value & 127) | 128, ...number(value >> 7)]);
  const directory = [1, 0, 1, 0, ...number(side), ...number(side), 1, 16];
  const header = Buffer.from([0x89, ...Buffer.from("CSE"), 3, 0x91, 1, 0, 2 * directory.length, ...directory, 0, 0, 0, 0, 0, 0, 0]);
  return Buffer.concat([header, Buffer.from(Uint32Array.of(crc32(header)).buffer)]);
}

inViewer("a file that cannot be opened gets its reason", async (viewer) => {
  const sound = compressed(noise(1, 64));
  for (const [bytes, title, cause] of [
    [pgm(4, 4, pattern(0)), "a.cse is not a .cse file", /^$/],
    [Buffer.alloc(0), "a.cse is not a .cse file", /^$/],
    [sound.subarray(0, 20), "Page 1 of a.cse is damaged", /truncated/],
    [sound.subarray(0, -20), "Page 1 of a.cse is damaged", /truncated/],
    [Buffer.from(sound).fill(200, 4, 5), "a.cse is of a newer format", /200/],
    [claiming(50000), "a.cse is too large for a browser", /50000×50000.*64-bit/],
    [claiming(40000), "a.cse is too large for a browser", /not fit in memory/],
  ]) {
    await viewer.open("a.cse", bytes);
    assert.equal(await viewer.text("notice-title"), title);
    assert.match(await viewer.page.textContent("#notice-cause"), cause);
  }
  await viewer.open("a.cse", sound);
  assert.equal(await viewer.text("page-facts"), "64 × 64 · grey · 8-bit");
});

test("running out of memory is said, and the next page still opens", async () => {
  // WebAssembly's pages have 64 KiB, so it gets 24 MiB.
  const small = await launch(["--js-flags=--wasm-max-mem-pages=384"]);
  try {
    const viewer = await Viewer.start(small);
    await viewer.open("big.cse", compressed(Buffer.concat([pgm(3000, 3000, (x) => x >> 4), pgm(40, 30, pattern(0))])));
    assert.equal(await viewer.text("notice-title"), "Page 1 of big.cse needs more memory than this browser gives");
    await viewer.press("ArrowRight");
    assert.deepEqual([await viewer.savedPixels(), viewer.faults], [patternPixels(0), []]);
  } finally {
    await small.close();
  }
});
