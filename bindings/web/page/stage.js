// Draws a picture, and zooms and pans it.
//
// The canvas has the size of the view, never that of the picture, which may be larger than a canvas
// can be. Only the part in view is shaded, from the level of the pyramid that is nearest in scale.

import { clamp, element, find, onClick, sampleText } from "./dom.js";
import { shaderOf } from "./shading.js";

/** @import { Level, Picture } from "./picture.js" */
/** @import { Rectangle } from "./shading.js" */
/** @import { Interval } from "./survey.js" */
/** @typedef {{x: number, y: number}} Point */

const GREATEST_ZOOM = 64;
/** The pixels that are shaded beyond each edge of the view, so that a short pan shades nothing. */
const MARGIN = 128;

/** @param {HTMLCanvasElement} canvas */
function contextOf(canvas) {
  const context = canvas.getContext("2d");
  if (context) return context;
  throw new Error("this browser gives no canvas");
}

export class Stage {
  #canvas = find("canvas", HTMLCanvasElement);
  #buffer = document.createElement("canvas");
  /** What the buffer holds. @type {{level: Level, area: Rectangle} | null} */
  #buffered = null;
  /** @type {{picture: Picture, window: Interval} | null} */
  #shown = null;
  /** CSS pixels for a pixel of the picture. */
  #zoom = 1;
  /** The place in the picture that lies in the middle of the view. @type {Point} */
  #centre = { x: 0, y: 0 };
  #isFitted = true;
  /** Where each pressed pointer is, from the middle of the view. @type {Map<number, Point>} */
  #pointers = new Map();
  /** Where the pointer last was. @type {Point | null} */
  #probed = null;
  #frame = 0;

  constructor() {
    const canvas = this.#canvas;
    new ResizeObserver(() => this.#draw()).observe(canvas);
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, this.#place(event));
      this.#probe(this.#place(event));
    });
    canvas.addEventListener("pointermove", (event) => this.#move(event));
    canvas.addEventListener("lostpointercapture", (event) => this.#pointers.delete(event.pointerId));
    canvas.addEventListener("pointerleave", (event) => event.pointerType === "touch" || this.#probe(null));
    canvas.addEventListener("dblclick", (event) => {
      if (this.#isFitted) this.zoomBy(Math.max(2, 1 / this.#zoom), this.#place(event));
      else this.fit();
    });
    canvas.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    onClick("zoom-in", () => this.zoomBy(Math.SQRT2));
    onClick("zoom-out", () => this.zoomBy(Math.SQRT1_2));
    onClick("zoom-level", () => this.showActualSize());
    onClick("zoom-fit", () => this.fit());
  }

  /**
   * A picture of the same size as the last keeps its zoom and place.
   * @param {Picture} picture
   * @param {Interval} window
   */
  show(picture, window) {
    const last = this.#shown?.picture;
    const isNew = picture !== last;
    this.#isFitted ||= picture.width !== last?.width || picture.height !== last.height;
    this.#shown = { picture, window };
    this.#buffered = null;
    if (isNew) this.#draw();
    else this.#drawSoon();
  }

  clear() {
    this.#shown = this.#buffered = null;
    this.#draw();
  }

  fit() {
    this.#isFitted = true;
    this.#drawSoon();
  }

  showActualSize() {
    this.zoomBy(1 / this.#zoom);
  }

  /**
   * @param {number} factor
   * @param {Point} about The place that stays still, from the middle of the view.
   */
  zoomBy(factor, about = { x: 0, y: 0 }) {
    if (!this.#shown) return;
    const least = Math.min(this.#fittingZoom(this.#shown.picture) / 2, 1);
    this.pan(about.x, about.y);
    this.#zoom = clamp(this.#zoom * factor, least, GREATEST_ZOOM);
    this.pan(-about.x, -about.y);
  }

  /**
   * Moves the view by so many CSS pixels.
   * @param {number} right
   * @param {number} down
   */
  pan(right, down) {
    this.#centre = { x: this.#centre.x + right / this.#zoom, y: this.#centre.y + down / this.#zoom };
    this.#isFitted = false;
    this.#drawSoon();
  }

  /** @param {Picture} picture */
  #fittingZoom({ width, height }) {
    const room = (/** @type {number} */ side) => Math.max(side - 32, 1);
    return Math.min(room(this.#canvas.clientWidth) / width, room(this.#canvas.clientHeight) / height, 16);
  }

  /** The pixel of the canvas at which the picture starts, and how many of those one of its own takes. */
  #placement() {
    const density = this.#zoom * devicePixelRatio;
    const left = Math.round(this.#canvas.width / 2 - this.#centre.x * density);
    return { left, top: Math.round(this.#canvas.height / 2 - this.#centre.y * density), density };
  }

  /** @param {MouseEvent} event */
  #place({ clientX, clientY }) {
    const { left, top, width, height } = this.#canvas.getBoundingClientRect();
    return { x: clientX - left - width / 2, y: clientY - top - height / 2 };
  }

  /** @param {WheelEvent} event */
  #wheel(event) {
    event.preventDefault();
    // A pinch on a touchpad comes as small turns of the wheel with the control key.
    const rate = event.deltaMode !== WheelEvent.DOM_DELTA_PIXEL ? 1 / 8 : event.ctrlKey ? 1 / 70 : 1 / 300;
    this.zoomBy(2 ** clamp(-event.deltaY * rate, -1, 1), this.#place(event));
  }

  /**
   * One pointer drags the picture, and two also zoom it.
   * @param {PointerEvent} event
   */
  #move(event) {
    const from = this.#pointers.get(event.pointerId);
    const to = this.#place(event);
    if (!from) return this.#probe(to);
    const other = [...this.#pointers.values()].find((pointer) => pointer !== from);
    this.#pointers.set(event.pointerId, to);
    this.#probed = to;
    if (!other) return this.pan(from.x - to.x, from.y - to.y);
    const span = (/** @type {Point} */ { x, y }) => Math.max(Math.hypot(x - other.x, y - other.y), 1);
    this.pan((from.x - to.x) / 2, (from.y - to.y) / 2);
    this.zoomBy(span(to) / span(from), { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 });
  }

  /**
   * Writes out the values of the pixel at a place.
   * @param {Point | null} place
   */
  #probe(place) {
    this.#probed = place;
    let text = "";
    if (place && this.#shown) {
      const { width, height, channels, calibration, levels } = this.#shown.picture;
      const { left, top, density } = this.#placement();
      const x = Math.floor((this.#canvas.width / 2 + place.x * devicePixelRatio - left) / density);
      const y = Math.floor((this.#canvas.height / 2 + place.y * devicePixelRatio - top) / density);
      if (x >= 0 && x < width && y >= 0 && y < height) {
        const start = (y * width + x) * channels;
        const valueText = (/** @type {number} */ sample) => sampleText(calibration.slope * sample + calibration.intercept);
        text = `(${x}, ${y}) = ${Array.from(levels[0].samples.subarray(start, start + channels), valueText).join(", ")}`;
      }
    }
    element("probe").textContent = text;
  }

  #drawSoon() {
    this.#frame ||= requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    cancelAnimationFrame(this.#frame);
    this.#frame = 0;
    const canvas = this.#canvas;
    // Setting the size also clears the canvas.
    canvas.width = Math.round(canvas.clientWidth * devicePixelRatio);
    canvas.height = Math.round(canvas.clientHeight * devicePixelRatio);
    element("zoom").hidden = !this.#shown;
    if (this.#shown && canvas.width > 0 && canvas.height > 0) {
      const { picture, window } = this.#shown;
      const { width, height } = picture;
      if (this.#isFitted) {
        this.#zoom = this.#fittingZoom(picture);
        this.#centre = { x: width / 2, y: height / 2 };
      }
      this.#centre = { x: clamp(this.#centre.x, 0, width), y: clamp(this.#centre.y, 0, height) };
      element("zoom-level").textContent = `${(100 * this.#zoom).toFixed(this.#zoom < 0.1 ? 1 : 0)}%`;
      this.#paint(picture, window);
    }
    this.#probe(this.#probed);
  }

  /**
   * @param {Picture} picture
   * @param {Interval} window
   */
  #paint(picture, window) {
    const { width, height } = this.#canvas;
    const { left, top, density } = this.#placement();
    const halvings = clamp(Math.floor(0.25 - Math.log2(density)), 0, picture.levels.length - 1);
    const level = picture.levels[halvings];
    // The canvas's pixels for one of the level's.
    const scale = density * 2 ** halvings;

    const inView = (/** @type {number} */ margin) => ({
      left: clamp(Math.floor(-left / scale) - margin, 0, level.width - 1),
      top: clamp(Math.floor(-top / scale) - margin, 0, level.height - 1),
      right: clamp(Math.ceil((width - left) / scale) + margin, 1, level.width),
      bottom: clamp(Math.ceil((height - top) / scale) + margin, 1, level.height),
    });
    if (this.#buffered?.level !== level || !contains(this.#buffered.area, inView(0))) {
      const area = inView(MARGIN);
      const image = new ImageData(area.right - area.left, area.bottom - area.top);
      shaderOf(picture, level, window)(area, image.data);
      Object.assign(this.#buffer, { width: image.width, height: image.height });
      contextOf(this.#buffer).putImageData(image, 0, 0);
      this.#buffered = { level, area };
    }

    const context = contextOf(this.#canvas);
    context.beginPath();
    context.rect(left, top, Math.ceil(picture.width * density), Math.ceil(picture.height * density));
    context.clip();
    context.fillStyle = chequers(context);
    context.fill();
    // Pixels stay sharp where all can have about the same size.
    context.imageSmoothingEnabled = scale < 3 && Math.abs(scale - Math.round(scale)) > 1e-6;
    const { area } = this.#buffered;
    const [across, down] = [this.#buffer.width * scale, this.#buffer.height * scale];
    context.drawImage(this.#buffer, left + area.left * scale, top + area.top * scale, across, down);
  }
}

/**
 * @param {Rectangle} outer
 * @param {Rectangle} inner
 */
function contains(outer, inner) {
  return outer.left <= inner.left && outer.top <= inner.top && outer.right >= inner.right && outer.bottom >= inner.bottom;
}

/**
 * The pattern that shows through transparent pixels.
 * @param {CanvasRenderingContext2D} context
 */
function chequers(context) {
  const side = Math.ceil(8 * devicePixelRatio);
  const tile = Object.assign(document.createElement("canvas"), { width: 2 * side, height: 2 * side });
  const pen = contextOf(tile);
  pen.fillStyle = "#8884";
  pen.fillRect(0, 0, side, side);
  pen.fillRect(side, side, side, side);
  return context.createPattern(tile, "repeat") ?? "#8884";
}
