// The viewer: which file, member and page are open, and what the controls and the keys do to that.

import { baseName, byteSize, clamp, counted, element, find, input, onClick, printable } from "./dom.js";
import { Failure } from "./failure.js";
import { Runner } from "./jobs.js";
import { MemberList } from "./members.js";
import { WHOLE_FILE } from "./messages.js";
import { announce, saveBytes, savePng } from "./saving.js";
import { Stage } from "./stage.js";
import { WindowControl } from "./window.js";

/** @import { Member } from "./decoder.js" */
/** @import { Progress } from "./messages.js" */
/** @import { Picture } from "./picture.js" */

/**
 * @typedef {object} Place What is open.
 * @property {File} file
 * @property {Runner} runner
 * @property {Member[]} members
 * @property {Member | null} member `null` unless the file is an archive.
 * @property {number} pages How many the member or the file has. `Infinity` if damage hides that.
 * @property {number} page Counted from 0.
 * @property {number} channel
 * @property {Picture | null} picture `null` until that page is decoded.
 */

/** The names of files that have no rescale or window in their headers. A DICOM file may have any other. */
const UNCALIBRATED = /\.(a?png|tiff?|jpe?g|gif|bmp|p[bgpna]m|pdf|npy|mrc)$/i;
/** How far a key pans, in CSS pixels. */
const PAN_STEP = 80;

/** @type {Place | null} */
let place = null;
const stage = new Stage();
const windowControl = new WindowControl(() => {
  if (place?.picture) stage.show(place.picture, windowControl.windowOf(place.picture));
});
const memberList = new MemberList((row) => place && openMember(place, place.members[row]));

/** @param {Place} place */
const originalName = ({ file }) => file.name.replace(/\.cse$/i, "") || "original";

/** @param {Place} place */
const ownName = (place) => (place.member ? baseName(place.member.name) : originalName(place));

/** @param {File} file */
async function openFile(file) {
  place?.runner.close();
  const runner = new Runner(file);
  /** @type {Place} */
  const opened = { file, runner, members: [], member: null, pages: 0, page: 0, channel: 0, picture: null };
  place = opened;
  element("welcome").hidden = true;
  element("viewer").hidden = false;
  element("save").hidden = true;
  element("file-name").textContent = printable(file.name);
  element("file-facts").textContent = byteSize(file.size);
  document.title = `${printable(file.name)} · cse2d`;
  announce("");
  memberList.show([]);
  windowControl.reset();
  clearPage(opened);
  element("canvas").focus();
  try {
    const { members, damage } = await runner.run({ kind: "list" }, begin("Opening", ({ reached }) => reached / file.size));
    opened.members = members;
    element("save").hidden = false;
    if (damage) announce(`This archive is damaged, and some members may be missing or lost (${damage}).`);
    if (members.length === 0) return await openMember(opened, null);
    element("file-facts").textContent += ` · ${counted(members.length, "file")}`;
    memberList.show(members);
    memberList.choose(0);
  } catch (error) {
    showFailure(opened, error, printable(file.name));
  }
}

/**
 * @param {Place} place
 * @param {Member | null} member
 */
async function openMember(place, member) {
  Object.assign(place, { member, pages: 0, page: 0, picture: null });
  showSaves(place);
  const name = printable(member ? baseName(member.name) : place.file.name);
  try {
    place.pages = await place.runner.run({ kind: "count", member: member?.index ?? WHOLE_FILE }, begin("Reading"));
  } catch (error) {
    if (member || Failure.from(error).kind !== "damaged") return showFailure(place, error, name);
    place.pages = Infinity;
    announce(`${name} is damaged, and its pages cannot be counted (${Failure.from(error).message}).`);
  }
  if (place.pages > 0) return openPage(place, 0);
  clearPage(place);
  showNotice({ title: `${name} holds no image`, advice: "Save gives you its bytes.", cause: "" }, false);
}

/**
 * @param {Place} place
 * @param {number} page
 */
async function openPage(place, page) {
  Object.assign(place, { page, picture: null });
  showPager(place);
  showSaves(place);
  const { member, pages, channel, file, runner } = place;
  const name = printable(member ? baseName(member.name) : file.name);
  const subject = pages > 1 ? `Page ${page + 1} of ${name}` : name;
  // Only of a lone page is it known how much of the file it needs.
  const share = pages === 1 && !member ? (/** @type {Progress} */ { reached }) => reached / file.size : undefined;
  try {
    const mayBeCalibrated = !UNCALIBRATED.test(ownName(place));
    const job = /** @type {const} */ ({ kind: "page", member: member?.index ?? WHOLE_FILE, page, channel, mayBeCalibrated });
    const picture = await runner.run(job, begin(pages > 1 ? `Decoding page ${page + 1}` : "Decoding", share));
    place.picture = picture;
    end();
    element("notice").hidden = true;
    element("canvas").setAttribute("aria-label", subject);
    element("page-facts").textContent = factsOf(picture);
    element("channels").hidden = picture.choices === 1;
    element("channel-count").textContent = `of ${picture.choices}`;
    Object.assign(input("channel"), { max: picture.choices, value: Math.min(channel + 1, picture.choices) });
    showSaves(place);
    windowControl.show(picture);
    stage.show(picture, windowControl.windowOf(picture));
  } catch (error) {
    showFailure(place, error, subject);
  }
}

/** @param {(page: number) => number} turn Gives the new page from the current one. */
function turnPage(turn) {
  if (!place || place.pages === 0) return;
  const page = clamp(Math.round(turn(place.page)), 0, place.pages - 1);
  if (Number.isFinite(page) && page !== place.page) openPage(place, page);
  else showPager(place);
}

/**
 * Shows that work has begun.
 * @param {string} title
 * @param {(progress: Progress) => number} [share] How much is done, if that can be known.
 * @returns {(progress: Progress) => void}
 */
function begin(title, share) {
  const bar = find("busy-progress", HTMLProgressElement);
  bar.removeAttribute("value");
  element("busy").hidden = false;
  element("busy-text").textContent = title;
  element("page").setAttribute("aria-busy", "true");
  return (progress) => {
    element("busy-text").textContent = `${title} · ${byteSize(progress.read)} read`;
    const done = share?.(progress) ?? 0;
    if (done > 0.01) bar.value = done;
  };
}

function end() {
  element("busy").hidden = true;
  element("page").setAttribute("aria-busy", "false");
}

/** @param {Picture} picture */
function factsOf({ width, height, channels, type, colours, choices, maxval }) {
  const direct = ["grey", "grey with alpha", "RGB", "RGB with alpha"][channels - 1];
  const model = choices > 1 ? counted(choices, "channel") : ["CMYK", "palette"].includes(colours) ? colours : direct;
  const bits = type[0] === "F" ? type.slice(1) : Math.ceil(Math.log2(maxval + 1)) + Number(type[0] === "I");
  const number = { F: " float", I: " signed" }[type[0]] ?? "";
  return `${width} × ${height} · ${model} · ${bits}-bit${number}`;
}

/** @param {Place} place */
function showPager({ page, pages }) {
  const isCounted = Number.isFinite(pages);
  element("pager").hidden = pages < 2;
  element("page-count").textContent = `of ${isCounted ? pages.toLocaleString("en") : "?"}`;
  for (const id of ["page-slider", "page-number"]) Object.assign(input(id), { max: isCounted ? pages : "", value: page + 1 });
  input("page-slider").disabled = !isCounted;
  element("previous-page").setAttribute("aria-disabled", String(page === 0));
  element("next-page").setAttribute("aria-disabled", String(page === pages - 1));
}

/** @param {Place} place */
function showSaves(place) {
  element("original-name").textContent = printable(originalName(place));
  element("member-name").textContent = printable(ownName(place));
  element("save-member").hidden = !place.member;
  element("save-shown").hidden = !place.picture;
  element("save-deep").hidden = place.picture?.type !== "U16" || place.picture.colours === "CMYK";
}

/** @param {Place} place */
function clearPage(place) {
  end();
  stage.clear();
  windowControl.show(null);
  showPager(place);
  element("notice").hidden = element("channels").hidden = true;
  element("page-facts").textContent = "";
  element("canvas").setAttribute("aria-label", "No page");
}

/**
 * @param {{title: string, advice: string, cause: string}} words
 * @param {boolean} isAlarm
 */
function showNotice(words, isAlarm) {
  for (const [part, text] of Object.entries(words)) element(`notice-${part}`).textContent = printable(text);
  element("notice").className = isAlarm ? "alarm" : "";
  element("notice").hidden = false;
}

/**
 * @param {Place} place
 * @param {unknown} error
 * @param {string} subject
 */
function showFailure(place, error, subject) {
  clearPage(place);
  showNotice(Failure.from(error).explain(subject), true);
}

/** @param {boolean} isAsShown */
function savePage(isAsShown) {
  if (!place?.picture) return;
  const stem = ownName(place).replace(/(?<=.)\.\w+(\.gz)?$/, "");
  const name = `${stem}${place.pages > 1 ? `-${place.page + 1}` : ""}.png`;
  savePng(place.picture, isAsShown ? windowControl.windowOf(place.picture) : null, name);
}

/** @type {Record<string, () => void>} */
const KEYS = {
  ArrowLeft: () => turnPage((page) => page - 1),
  ArrowRight: () => turnPage((page) => page + 1),
  PageUp: () => turnPage((page) => page - 10),
  PageDown: () => turnPage((page) => page + 10),
  Home: () => turnPage(() => 0),
  End: () => turnPage(() => Infinity),
  ArrowUp: () => memberList.step(-1),
  ArrowDown: () => memberList.step(1),
  "Shift ArrowLeft": () => stage.pan(-PAN_STEP, 0),
  "Shift ArrowRight": () => stage.pan(PAN_STEP, 0),
  "Shift ArrowUp": () => stage.pan(0, -PAN_STEP),
  "Shift ArrowDown": () => stage.pan(0, PAN_STEP),
  "+": () => stage.zoomBy(Math.SQRT2),
  "=": () => stage.zoomBy(Math.SQRT2),
  "-": () => stage.zoomBy(Math.SQRT1_2),
  0: () => stage.fit(),
  1: () => stage.showActualSize(),
  "/": () => memberList.focusFilter(),
};

/** What the keys do instead while the list of members has the focus. @type {Record<string, () => void>} */
const LIST_KEYS = {
  PageUp: () => memberList.step(-10),
  PageDown: () => memberList.step(10),
  Home: () => memberList.step(-Infinity),
  End: () => memberList.step(Infinity),
};

const saveMenu = find("save", HTMLDetailsElement);

addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Escape") saveMenu.open = false;
  // A field keeps its keys, but from the filter the arrows go through the members.
  const isForField = target instanceof HTMLInputElement && !(target.id === "filter" && /^Arrow(Up|Down)$/.test(key));
  if (!place || isForField || event.ctrlKey || event.metaKey || event.altKey) return;
  const keys = target === element("member-list") ? { ...KEYS, ...LIST_KEYS } : KEYS;
  const action = (event.shiftKey && keys[`Shift ${key}`]) || keys[key];
  if (!action) return;
  event.preventDefault();
  action();
});

addEventListener("click", ({ target }) => {
  if (!(target instanceof Element && target.closest("summary"))) saveMenu.open = false;
});
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", type === "dragover");
    const file = event instanceof DragEvent && type === "drop" && event.dataTransfer?.files[0];
    if (file) openFile(file);
  });
}
input("chooser").addEventListener("change", () => {
  const file = input("chooser").files?.[0];
  if (file) openFile(file);
  // The same file may be chosen again.
  input("chooser").value = "";
});
for (const id of ["open", "choose"]) onClick(id, () => input("chooser").click());

onClick("previous-page", KEYS.ArrowLeft);
onClick("next-page", KEYS.ArrowRight);
input("page-slider").addEventListener("input", () => turnPage(() => input("page-slider").valueAsNumber - 1));
input("page-number").addEventListener("change", () => turnPage(() => input("page-number").valueAsNumber - 1));
input("channel").addEventListener("change", () => {
  if (!place) return;
  place.channel = Math.max(Math.round(input("channel").valueAsNumber) - 1 || 0, 0);
  openPage(place, place.page);
});

onClick("save-original", () => place && saveBytes(place.file, { index: WHOLE_FILE, bytes: null }, originalName(place)));
onClick("save-member", () => place?.member && saveBytes(place.file, place.member, ownName(place)));
onClick("save-shown", () => savePage(true));
onClick("save-deep", () => savePage(false));
