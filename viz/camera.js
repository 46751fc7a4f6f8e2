// Pan and zoom. Left alone, the camera holds still for as long as the graph fits.
/* global select, tween */
/* exported Camera */
"use strict";

const MAX_FIT = 1.35;
/** The camera gives up this much of a frame's best size so that it need not move for the frames that follow. */
const STILLNESS = 0.6;
const PADDING = 6;
const SLOP = 5;

/** @typedef {{x: number, y: number, scale: number}} View */

class Camera {
  /**
   * @param {SVGSVGElement} svg
   * @param {{bounds: Bounds}[]} frames
   */
  constructor(svg, frames) {
    this.svg = svg;
    this.frames = frames;
    this.group = select(svg, ".camera", SVGGElement);
    this.index = 0;
    /** @type {View} */
    this.view = { x: 0, y: 0, scale: 0 };
    /** Where it is heading. */
    this.goal = this.view;
    /** Whether the user has taken over. */
    this.isManual = false;
    this.stop = () => {};
    /** @type {Map<number, DOMPoint>} */
    this.pointers = new Map();

    svg.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    svg.addEventListener("pointerdown", (event) => this.pointers.set(event.pointerId, this.locate(event)));
    svg.addEventListener("pointermove", (event) => this.drag(event));
    for (const type of /** @type {const} */ (["pointerup", "pointercancel", "pointerleave"])) {
      svg.addEventListener(type, (event) => this.pointers.delete(event.pointerId));
    }
    svg.addEventListener("dblclick", (event) => event.target === svg && this.fit(0));
    new ResizeObserver(() => this.isManual || this.fit(0)).observe(svg);
  }

  /** @param {MouseEvent} event */
  locate(event) {
    const { left, top } = this.svg.getBoundingClientRect();
    return new DOMPoint(event.clientX - left, event.clientY - top);
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : event.deltaY * 20;
    this.zoom(Math.exp(-pixels / (event.ctrlKey ? 100 : 500)), this.locate(event));
  }

  /** @param {PointerEvent} event */
  drag(event) {
    const from = this.pointers.get(event.pointerId);
    if (!from) return;
    const to = this.locate(event);
    // Until it has moved a little, this may still be a click on a node.
    if (!this.svg.hasPointerCapture(event.pointerId) && Math.hypot(to.x - from.x, to.y - from.y) < SLOP) return;
    this.svg.setPointerCapture(event.pointerId);
    this.pointers.set(event.pointerId, to);
    const other = [...this.pointers.values()].find((point) => point !== to);
    const share = other ? 0.5 : 1;
    this.isManual = true;
    this.move({ ...this.view, x: this.view.x + (to.x - from.x) * share, y: this.view.y + (to.y - from.y) * share }, 0);
    if (other) {
      const [before, now] = [from, to].map((point) => Math.max(1, Math.hypot(point.x - other.x, point.y - other.y)));
      this.zoom(now / before, new DOMPoint((to.x + other.x) / 2, (to.y + other.y) / 2));
    }
  }

  /**
   * @param {number} factor
   * @param {DOMPoint} [centre]
   */
  zoom(factor, centre = new DOMPoint(this.svg.clientWidth / 2, this.svg.clientHeight / 2)) {
    const scale = Math.min(6, Math.max(0.01, this.view.scale * factor));
    const ratio = scale / this.view.scale;
    this.isManual = true;
    this.move({ x: centre.x - (centre.x - this.view.x) * ratio, y: centre.y - (centre.y - this.view.y) * ratio, scale }, 0);
  }

  /**
   * @param {View} goal
   * @param {number} duration
   */
  move(goal, duration) {
    const from = this.view;
    this.stop();
    this.goal = goal;
    this.stop = tween(duration, (progress) => {
      /** @param {keyof View} key */
      const mix = (key) => from[key] * (1 - progress) + goal[key] * progress;
      this.view = { x: mix("x"), y: mix("y"), scale: mix("scale") };
      this.group.setAttribute("transform", `translate(${this.view.x} ${this.view.y}) scale(${this.view.scale})`);
    });
  }

  /** @param {Bounds} bounds */
  scaleFor([left, top, right, bottom]) {
    const [width, height] = [this.svg.clientWidth, this.svg.clientHeight].map((size) => Math.max(1, size - 2 * PADDING));
    return Math.min(MAX_FIT, width / (right - left), height / (bottom - top));
  }

  /**
   * Fits this frame and as many of its neighbours as it can.
   * @param {number} duration
   */
  fit(duration) {
    let { bounds } = this.frames[this.index];
    const best = this.scaleFor(bounds);
    // Small type can spare less.
    const least = Math.max(best * STILLNESS, Math.min(best * 0.85, 0.7));
    for (const direction of [1, -1]) {
      for (let index = this.index + direction; this.frames[index]; index += direction) {
        const other = this.frames[index].bounds;
        const wider = /** @type {Bounds} */ (bounds.map((side, at) => (at < 2 ? Math.min : Math.max)(side, other[at])));
        if (this.scaleFor(wider) < least) break;
        bounds = wider;
      }
    }
    const scale = this.scaleFor(bounds);
    this.isManual = false;
    this.move({ x: (this.svg.clientWidth - (bounds[0] + bounds[2]) * scale) / 2, y: PADDING - bounds[1] * scale, scale }, duration);
  }

  /**
   * Moves only if the frame would be cut off, or has become far too small.
   * @param {number} index
   * @param {number} duration
   */
  follow(index, duration) {
    this.index = index;
    const { bounds } = this.frames[index];
    const { x, y, scale } = this.goal;
    const [left, top, right, bottom] = bounds.map((side, at) => side * scale + (at & 1 ? y : x));
    const isInside = left >= 0 && top >= 0 && right <= this.svg.clientWidth && bottom <= this.svg.clientHeight;
    if (!this.isManual && !(isInside && scale >= this.scaleFor(bounds) * STILLNESS ** 2)) this.fit(duration);
  }
}
