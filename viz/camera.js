// Pan and zoom. Left alone, the camera keeps text readable and the next redex in view, and moves as little as it can.
import { button, select, tween } from "./common.js";
import { centred, nudged, scaleToFit, withFocus } from "./framing.js";
import { isBox } from "./stage.js";
/** @import { View } from "./framing.js" */
/** @import { PixelBounds, StepPicture } from "./protocol.ts" */

/** The scales that the camera chooses between. At 1, the smallest text of a graph has 11 pixels. */
const SCALES = { usual: { least: 1, most: 1.5 }, lecture: { least: 1.5, most: 2.6 } };
/** The camera gives up this much of a frame's best size so that it need not move for the frames that follow. */
const STILLNESS = 0.6;
const SLOP = 5;

/** Each edge of the pane, and which way the view goes to see beyond it. */
const EDGES = [
  { name: "above", arrow: "↑", x: 0, y: -1 },
  { name: "below", arrow: "↓", x: 0, y: 1 },
  { name: "left", arrow: "←", x: -1, y: 0 },
  { name: "right", arrow: "→", x: 1, y: 0 },
];

export class Camera {
  /**
   * @param {SVGSVGElement} svg
   * @param {Pick<StepPicture, "bounds" | "focus" | "items">[]} frames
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
    new ResizeObserver(() => (this.isManual ? this.follow(this.index, 0) : this.fit(0))).observe(svg);

    this.signs = EDGES.map((edge) => ({ edge, sign: button("", () => this.turn(edge), `more ${edge.name}`) }));
    svg.after(...this.signs.map(({ sign }) => Object.assign(sign, { hidden: true })));
  }

  get size() {
    const { width, height } = this.svg.getBoundingClientRect();
    return { width, height };
  }

  get scales() {
    // A small window is a phone, or a projector whose picture the browser has enlarged already.
    const isRoomy = innerWidth > 860 && innerHeight > 520;
    return !document.body.classList.contains("lecture") ? SCALES.usual : isRoomy ? SCALES.lecture : { ...SCALES.lecture, least: SCALES.usual.least };
  }

  /**
   * Moves the view by most of the pane, or to the end of the graph.
   * @param {{x: number, y: number}} direction
   */
  turn(direction) {
    const { width, height } = this.size;
    const { x, y, scale } = this.goal;
    const { bounds } = this.frames[this.index];
    const moved = { x: x - direction.x * width * 0.7, y: y - direction.y * height * 0.7, scale };
    this.move(nudged(moved, { bounds, focus: [bounds, bounds] }, this.size), 0);
  }

  /** Says at each edge how many boxes lie beyond it. */
  showSigns() {
    const { width, height } = this.size;
    const { x, y, scale } = this.goal;
    const anchors = (this.frames[this.index]?.items ?? []).filter(([key]) => isBox(key) || /^(frame|focus)/.test(key)).map((item) => item[3]);
    // The middle of a box's title is this far below its anchor.
    const titles = anchors.map(([left, top]) => ({ x: x + left * scale, y: y + (top + 13) * scale }));
    for (const { edge, sign } of this.signs) {
      const beyond = titles.filter((title) => (edge.x ? edge.x * (title.x - width / 2) > width / 2 : edge.y * (title.y - height / 2) > height / 2));
      sign.hidden = beyond.length === 0;
      sign.textContent = `${edge.arrow} ${beyond.length} more`;
    }
  }

  /** @param {MouseEvent} event */
  locate(event) {
    const { left, top } = this.svg.getBoundingClientRect();
    return new DOMPoint(event.clientX - left, event.clientY - top);
  }

  /** @param {WheelEvent} event */
  wheel(event) {
    // Where the style sheet lets a swipe scroll the page, so does the wheel. A pinch on a touch pad comes with Ctrl.
    if (!event.ctrlKey && getComputedStyle(this.svg).touchAction !== "none") return;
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
    this.showSigns();
    this.stop = tween(duration, (progress) => {
      /** @param {keyof View} key */
      const mix = (key) => from[key] * (1 - progress) + goal[key] * progress;
      this.view = { x: mix("x"), y: mix("y"), scale: mix("scale") };
      this.group.setAttribute("transform", `translate(${this.view.x} ${this.view.y}) scale(${this.view.scale})`);
    });
  }

  /**
   * The scale at which `bounds` fit, unless the text would then be too small or needlessly large.
   * @param {PixelBounds} bounds
   */
  scaleFor(bounds) {
    return Math.max(this.scales.least, Math.min(this.scales.most, scaleToFit(bounds, this.size)));
  }

  /**
   * Fits this frame and as many of its neighbours as it can.
   * @param {number} duration
   */
  fit(duration) {
    const [frame, size] = [this.frames[this.index], this.size];
    this.isManual = false;
    if (!frame || size.width === 0) return;
    let { bounds } = frame;
    const least = Math.max(this.scales.least, this.scaleFor(bounds) * STILLNESS);
    for (const direction of [1, -1]) {
      for (let index = this.index + direction; this.frames[index]; index += direction) {
        const other = this.frames[index].bounds;
        const wider = /** @type {PixelBounds} */ (bounds.map((side, at) => (at < 2 ? Math.min : Math.max)(side, other[at])));
        if (scaleToFit(wider, size) < least) break;
        bounds = wider;
      }
    }
    this.move(centred(bounds, this.scaleFor(bounds), frame, size), duration);
  }

  /**
   * Goes on to another frame. The scale changes only if the frame needs a smaller one, or has become far too small.
   * @param {number} index
   * @param {number} duration
   */
  follow(index, duration) {
    this.index = index;
    const frame = this.frames[index];
    const size = this.size;
    const { scale } = this.goal;
    if (!frame || size.width === 0) return;
    const best = this.scaleFor(frame.bounds);
    if (this.isManual) this.move(withFocus(this.goal, frame, size), duration);
    else if (scale <= best && scale >= Math.max(this.scales.least, best * STILLNESS)) this.move(nudged(this.goal, frame, size), duration);
    else this.fit(duration);
  }
}
