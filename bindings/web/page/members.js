// The list of an archive's members, with its filter. Only the rows in view are in the document.

import { baseName, byteSize, clamp, counted, element, input, onClick, printable } from "./dom.js";

/** @import { Member } from "./decoder.js" */

/** Browsers cap the height of an element. A longer list scrolls by more than a pixel for a pixel. */
const TALLEST_LIST = 8_000_000;

export class MemberList {
  #list = element("member-list");
  #rows = element("member-rows");
  #filter = input("filter");
  #unfold = element("unfold");
  #onChoice;
  /** @type {Member[]} */
  #members = [];
  /** The indices of the members that pass the filter. @type {number[]} */
  #passing = [];
  #chosen = -1;
  /** The length of the folder that all members lie in, which the rows leave out. */
  #shared = 0;

  /** @param {(member: number) => void} onChoice */
  constructor(onChoice) {
    this.#onChoice = onChoice;
    this.#filter.addEventListener("input", () => this.#applyFilter());
    this.#filter.addEventListener("keydown", ({ key }) => {
      if (key === "Enter" && this.#passing.length > 0) this.#pick(this.#passing[0]);
    });
    this.#list.addEventListener("scroll", () => this.#draw());
    this.#list.addEventListener("click", ({ target }) => {
      const row = target instanceof Element && target.closest(".member");
      if (row instanceof HTMLElement) this.#pick(Number(row.dataset.member));
    });
    new ResizeObserver(() => this.#reveal()).observe(this.#list);
    onClick("unfold", () => this.#setUnfolded(this.#unfold.getAttribute("aria-expanded") === "false"));
    onClick("previous-member", () => this.step(-1));
    onClick("next-member", () => this.step(1));
  }

  /** @param {Member[]} members With none, the list is hidden. */
  show(members) {
    this.#members = members;
    this.#chosen = -1;
    const top = members[0]?.name.match(/^[^/]*\//)?.[0] ?? "";
    this.#shared = members.every(({ name }) => name.startsWith(top)) ? top.length : 0;
    this.#filter.value = "";
    element("members").hidden = members.length === 0;
    this.#applyFilter();
  }

  /** @param {number} member */
  choose(member) {
    if (member === this.#chosen) return;
    this.#chosen = member;
    element("chosen-name").textContent = printable(baseName(this.#members[member].name));
    this.#reveal();
    this.#onChoice(member);
  }

  /** @param {number} rows How far to move the choice among the members that pass the filter. */
  step(rows) {
    if (this.#passing.length === 0) return;
    const row = Math.max(this.#passing.indexOf(this.#chosen) + rows, 0);
    this.choose(this.#passing[Math.min(row, this.#passing.length - 1)]);
  }

  focusFilter() {
    this.#setUnfolded(true);
    this.#filter.select();
  }

  /** @param {number} member */
  #pick(member) {
    this.choose(member);
    this.#list.focus();
    this.#setUnfolded(false);
  }

  /** @param {boolean} isUnfolded It matters only on a narrow screen. */
  #setUnfolded(isUnfolded) {
    this.#unfold.setAttribute("aria-expanded", String(isUnfolded));
  }

  #applyFilter() {
    const words = this.#filter.value.toLowerCase().split(" ").filter(Boolean);
    this.#passing = [];
    this.#members.forEach(({ name }, member) => {
      if (words.every((word) => name.toLowerCase().includes(word))) this.#passing.push(member);
    });
    const all = counted(this.#members.length, "file");
    element("member-count").textContent =
      words.length === 0 ? all : `${this.#passing.length.toLocaleString("en")} of ${all}`;
    this.#list.scrollTop = 0;
    this.#reveal();
  }

  /** Sizes the list. `stretch` is how many pixels of rows pass for each pixel that is scrolled. */
  #layOut() {
    const rowHeight = parseFloat(getComputedStyle(this.#list).getPropertyValue("--row"));
    const height = this.#passing.length * rowHeight;
    this.#rows.style.height = `${Math.min(height, TALLEST_LIST)}px`;
    const view = this.#list.clientHeight;
    return { rowHeight, view, stretch: Math.max(1, (height - view) / (TALLEST_LIST - view)) };
  }

  /** Scrolls just so far that the chosen member is in view. */
  #reveal() {
    const { rowHeight, view, stretch } = this.#layOut();
    const top = this.#passing.indexOf(this.#chosen) * rowHeight;
    if (top >= 0) {
      this.#list.scrollTop = clamp(this.#list.scrollTop, (top + rowHeight - view) / stretch, top / stretch);
    }
    this.#draw();
  }

  #draw() {
    const { rowHeight, view, stretch } = this.#layOut();
    const { scrollTop } = this.#list;
    const top = scrollTop * stretch;
    const end = Math.min(Math.ceil((top + view) / rowHeight) + 4, this.#passing.length);
    const rows = [];
    for (let row = Math.max(Math.floor(top / rowHeight) - 4, 0); row < end; row++) {
      rows.push(this.#row(row, scrollTop + row * rowHeight - top));
    }
    this.#rows.replaceChildren(...rows);
    this.#list.setAttribute("aria-activedescendant", `member-${this.#chosen}`);
  }

  /**
   * @param {number} row
   * @param {number} top
   */
  #row(row, top) {
    const member = this.#passing[row];
    const { name, bytes } = this.#members[member];
    const base = baseName(name);
    const [option, folder, file, size] = ["div", "span", "span", "small"].map((tag) => document.createElement(tag));
    folder.className = "folder";
    folder.textContent = printable(name.slice(this.#shared, name.length - base.length));
    file.textContent = printable(base);
    size.textContent = byteSize(bytes);
    option.append(folder, file, size);
    Object.assign(option, { id: `member-${member}`, className: "member", title: printable(name) });
    option.dataset.member = String(member);
    option.style.top = `${top}px`;
    option.setAttribute("role", "option");
    option.setAttribute("aria-selected", String(member === this.#chosen));
    option.setAttribute("aria-posinset", String(row + 1));
    option.setAttribute("aria-setsize", String(this.#passing.length));
    return option;
  }
}
