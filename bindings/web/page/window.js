// The controls of the window: the two values that are shown as black and as white.

import { clamp, element, find, input, onClick, sampleText } from "./dom.js";

/** @import { Picture } from "./picture.js" */
/** @import { Interval } from "./survey.js" */

/** Whether a picture needs a window to be seen: it is deep, signed or floating-point, or its file gives it a scale. */
function needsWindow(/** @type {Picture} */ { type, calibration: { slope, intercept, window } }) {
  return !["Bool", "U8"].includes(type) || slope !== 1 || intercept !== 0 || window !== null;
}

export class WindowControl {
  #fields = [input("low"), input("high")];
  #sliders = [input("low-slider"), input("high-slider")];
  #onChange;
  /** @type {Picture | null} */
  #picture = null;
  /** What the reader has chosen. It stays while the pages are of one type. @type {"auto" | "full" | Interval | null} */
  #choice = null;

  /** @param {() => void} onChange */
  constructor(onChange) {
    this.#onChange = onChange;
    for (const end of [0, 1]) {
      const [field, slider] = [this.#fields[end], this.#sliders[end]];
      field.addEventListener("change", () => this.#setEnd(end, field.valueAsNumber));
      slider.addEventListener("input", () => {
        const [least, most] = this.#picture?.survey.span ?? [0, 0];
        const step = 10 ** Math.floor(Math.log10((most - least) / 100));
        this.#setEnd(end, Math.round((least + ((most - least) * slider.valueAsNumber) / 1000) / step) * step);
      });
    }
    onClick("window-auto", () => this.#choose("auto"));
    onClick("window-full", () => this.#choose("full"));
  }

  /** Forgets the reader's choice. */
  reset() {
    this.#choice = null;
  }

  /** @param {Picture | null} picture */
  show(picture) {
    element("window").hidden = !picture || !this.#appliesTo(picture);
    if (!picture) return;
    if (picture.type !== this.#picture?.type) this.reset();
    this.#picture = picture;
    const { histogram } = picture.survey;
    const tallest = Math.log1p(Math.max(...histogram, 1));
    const bars = histogram.map((count) => `V${(1 - Math.log1p(count) / tallest).toFixed(3)}h1`);
    find("histogram", SVGPathElement).setAttribute("d", `M0 1${bars.join("")}V1z`);
    this.#update();
  }

  /**
   * @param {Picture} picture
   * @returns {Interval}
   */
  windowOf(picture) {
    const choice = this.#choiceFor(picture);
    if (choice === "full") return needsWindow(picture) ? picture.survey.all : [0, picture.maxval];
    return choice === "auto" ? picture.survey.automatic : choice;
  }

  /** @param {Picture} picture Grey of 8 bits may have a window too, as a mask of a few labels needs one. */
  #appliesTo(picture) {
    return needsWindow(picture) || (picture.channels === 1 && picture.maxval > 1);
  }

  /** @param {Picture} picture */
  #choiceFor(picture) {
    return (this.#appliesTo(picture) && this.#choice) || (needsWindow(picture) ? "auto" : "full");
  }

  /**
   * @param {number} end 0 for black, and 1 for white. It pushes the other end along.
   * @param {number} value
   */
  #setEnd(end, value) {
    if (!this.#picture || !Number.isFinite(value)) return this.#update();
    const [low, high] = this.windowOf(this.#picture);
    this.#choose(end === 0 ? [value, Math.max(value, high)] : [Math.min(low, value), value]);
  }

  /** @param {"auto" | "full" | Interval} choice */
  #choose(choice) {
    this.#choice = choice;
    this.#update();
    this.#onChange();
  }

  #update() {
    if (!this.#picture) return;
    const [least, most] = this.#picture.survey.span;
    const shares = this.windowOf(this.#picture).map((value, end) => {
      const share = most > least ? clamp((value - least) / (most - least), 0, 1) : end;
      this.#fields[end].value = sampleText(value);
      // Rounding must not pull back the slider that the keys are moving.
      const slider = this.#sliders[end];
      if (slider !== document.activeElement || Math.abs(slider.valueAsNumber - 1000 * share) > 10) {
        slider.valueAsNumber = 1000 * share;
      }
      slider.setAttribute("aria-valuetext", sampleText(value));
      return share;
    });
    const band = find("window-span", SVGRectElement);
    band.setAttribute("x", `${100 * shares[0]}%`);
    band.setAttribute("width", `${100 * (shares[1] - shares[0])}%`);
    for (const choice of ["auto", "full"]) {
      element(`window-${choice}`).setAttribute("aria-pressed", String(this.#choiceFor(this.#picture) === choice));
    }
  }
}
