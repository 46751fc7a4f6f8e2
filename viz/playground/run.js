// One run: its graph and its term, in which each node can be pointed at and each redex clicked.
import { Camera } from "../camera.js";
import { ENDINGS, count, labelled, make, onClick, pictureName, prose, reveal, ruleHeading, select } from "../common.js";
import { SVG, Stage } from "../stage.js";
import { onEnter, saveFile } from "./host.js";
import { Panes } from "./panes.js";
/** @import { LiveFrame, PictureSpot, TermNode } from "../protocol.ts" */
/** @import { StepsView } from "./steps.js" */

/** How long nodes glide from one step to the next, in milliseconds. */
const LIVE_GLIDE = 380;

export class LiveRun {
  /**
   * @param {StepsView} steps
   * @param {number} index
   */
  constructor(steps, index) {
    const template = select(select(document, "#run", HTMLTemplateElement).content, ".run", HTMLElement);
    this.root = select(document, "#runs", HTMLElement).appendChild(document.importNode(template, true));
    this.steps = steps;
    this.index = index;
    /** @type {LiveFrame | undefined} */
    this.frame = undefined;
    /**
     * The identities of the folds and values that have been opened.
     * @type {number[]}
     */
    this.opened = [];
    this.svg = select(this.root, ".graph", SVGSVGElement);
    this.term = select(this.root, ".term", HTMLElement);
    this.stage = new Stage(this.svg, { strings: [], closing: "" });
    this.camera = new Camera(this.svg, []);
    new ResizeObserver(() => steps.refit()).observe(this.svg);
    Panes.wire(select(this.root, ".splitter", HTMLElement), "words");
    this.strategy = select(this.root, ".strategy", HTMLSelectElement);
    this.strategy.addEventListener("change", () => steps.act({ switch: { run: index, strategy: this.strategy.value } }));
    this.assign = select(this.root, ".assign", HTMLSelectElement);
    // The first run has the program's, and only says so.
    this.assign.disabled = index === 0;
    this.assign.addEventListener("change", () => steps.setAssignment(this.assign.value || undefined));
    this.other = select(this.root, ".other input", HTMLInputElement);
    this.other.addEventListener("change", () => steps.setOther(this.other.value));
    onEnter(select(this.root, ".other", HTMLElement), () => steps.setOther(this.other.value));
    onClick(this.root, {
      ".zoom-in": () => this.camera.zoom(1.25),
      ".zoom-out": () => this.camera.zoom(0.8),
      ".fit": () => this.fit(),
      ".save-svg": () => this.frame && saveFile(`${this.name}.svg`, "image/svg+xml", this.stage.document(this.frame)),
      ".save-dot": () => this.frame && saveFile(`${this.name}.dot`, "text/vnd.graphviz", this.frame.dot),
    });
    this.root.addEventListener("click", ({ target }) => this.use(target));
    this.root.addEventListener("keydown", (event) => ["Enter", " "].includes(event.key) && this.use(event.target) && event.preventDefault());
    for (const type of ["mouseover", "focusin"]) this.root.addEventListener(type, ({ target }) => this.pointFrom(target));
    for (const type of ["mouseleave", "focusout"]) this.root.addEventListener(type, () => this.pointFrom(null));
  }

  get name() {
    return this.frame ? `${this.frame.strategy}-${pictureName(this.frame)}` : "";
  }

  fit() {
    this.camera.fit(0);
    if (this.opened.splice(0).length > 0) this.steps.act("show");
  }

  /** @param {LiveFrame} frame */
  show(frame) {
    const isNear = this.frame !== undefined && Math.abs(frame.step - this.frame.step) <= 1;
    const duration = isNear && !matchMedia("(prefers-reduced-motion: reduce)").matches ? LIVE_GLIDE : 0;
    const hadFocus = this.svg.contains(document.activeElement);
    const state = `step ${count(frame.step)}${frame.end ? `, ${ENDINGS[frame.end]}` : ""}`;
    const isRefolded = isNear && frame.step === this.frame?.step && frame.machine?.moves === this.frame.machine?.moves && this.opened.length === 0 && !this.camera.isManual;
    this.frame = this.stage.data = frame;
    if (this.strategy.length !== frame.strategies.length) this.strategy.replaceChildren(...frame.strategies.map((name) => new Option(name)));
    this.strategy.value = frame.strategy;
    this.assign.value = frame.position.assign ?? "";
    select(this.root, ".state", HTMLElement).textContent = state;
    this.svg.setAttribute("aria-label", `The graph under ${frame.strategy}, ${state}`);
    this.stage.show(frame, duration);
    this.svg.querySelectorAll(".spot").forEach((spot) => spot.remove());
    frame.spots.forEach((spot) => this.stage.shown.get(spot.key)?.elements[0].append(this.spot(spot, frame.nodes[spot.node])));
    this.camera.frames = [frame];
    if (isNear && !isRefolded) this.camera.follow(0, duration);
    else this.camera.fit(0);
    select(this.root, ".rule h3", HTMLElement).replaceChildren(...ruleHeading(frame));
    select(this.root, ".sentence", HTMLElement).replaceChildren(...prose(frame.sentence));
    select(this.root, ".approximant", HTMLElement).textContent = frame.by === null ? `approximant: ${frame.approximant}` : frame.by && `next, by ${frame.by}`;
    this.showTerm(frame);
    if (document.activeElement !== this.other) this.other.value = frame.position.expression ?? "";
    const calls = Object.assign(select(this.root, ".calls", HTMLElement), { hidden: !frame.calls });
    calls.replaceChildren(...this.steps.machine.callLines(frame.calls ?? []));
    const next = this.svg.querySelector(".spot.next");
    if (hadFocus) (next instanceof SVGElement ? next : this.term).focus({ preventScroll: true });
  }

  /**
   * A shape over a box or a value, to point at and to click.
   * @param {PictureSpot} spot
   * @param {TermNode} node
   */
  spot({ node: index, opens, area: [x, y, width, height] }, node) {
    const shape = document.createElementNS(SVG, "rect");
    // A fold may start with a redex, but is opened first.
    const { look, action } = opens && !this.isToBeForced(node) ? { look: "opens", action: "Open this" } : this.offer(node);
    const button = action ? { tabindex: 0, role: "button", "aria-label": action } : {};
    const attributes = { x, y, width, height, rx: 6, class: `spot ${look}`, "data-node": index, ...button };
    Object.entries(attributes).forEach(([name, value]) => shape.setAttribute(name, String(value)));
    if (action) shape.appendChild(document.createElementNS(SVG, "title")).textContent = action;
    return shape;
  }

  /** @param {TermNode} node */
  isToBeForced(node) {
    return this.steps.machine.isForcing && node.pending !== null;
  }

  /**
   * What a click on a node does, and the class that shows it.
   * @param {TermNode} node
   */
  offer(node) {
    if (this.isToBeForced(node)) return { look: "redex", action: "Force to head normal form" };
    if (node.redex === null) return { look: "", action: "" };
    return { look: node.isNext ? "next" : "redex", action: `Contract: ${node.step}` };
  }

  /** @param {LiveFrame} frame */
  showTerm({ term, nodes }) {
    const open = [make("span", [])];
    for (const piece of term) {
      if (typeof piece === "string") open[open.length - 1].append(...labelled(piece));
      else if (piece === null) open.pop();
      else {
        const { look, action } = this.offer(nodes[piece]);
        const span = open[open.length - 1].appendChild(make("span", [], look));
        span.dataset.node = String(piece);
        span.title = action;
        open.push(span);
      }
    }
    this.term.replaceChildren(open[0]);
    reveal(this.term, this.term.querySelector(".next"));
  }

  /**
   * The element for a node that `target` lies in.
   * @param {EventTarget | null} target
   */
  static holder(target) {
    return target instanceof Element ? target.closest("[data-node]") : null;
  }

  /**
   * Contracts or opens what was clicked, if it is such a thing.
   * @param {EventTarget | null} target
   */
  use(target) {
    const clicked = LiveRun.holder(target);
    // A value that cannot be opened is only a part of its box.
    const holder = clicked?.matches(".spot:not([role])") ? clicked.parentElement?.querySelector(".spot") : clicked;
    const node = holder && this.frame?.nodes[Number(holder.getAttribute("data-node"))];
    // While a step is on its way, the numbers of the redexes are about to change.
    if (!node || this.steps.queue.jobs.length > 0 || (holder.closest(".term") && !getSelection()?.isCollapsed)) return false;
    if (this.steps.machine.isForcing && node.pending !== null) {
      this.steps.machine.isForcing = false;
      this.steps.act({ force: { run: this.index, node: node.pending } }, this.index);
    } else if (holder.classList.contains("opens")) {
      this.opened.push(node.id);
      this.steps.act("show");
    } else if (node.redex !== null) {
      this.steps.act({ contract: { run: this.index, redex: node.redex } }, this.index);
    }
    return true;
  }

  /** @param {EventTarget | null} target */
  pointFrom(target) {
    const holder = LiveRun.holder(target);
    const indices = holder ? [Number(holder.getAttribute("data-node"))] : [];
    const range = this.frame?.nodes[indices[0]]?.range;
    this.point(indices);
    this.steps.app.program.paint("pointed", [[range, "pointed"]]);
    if (range) this.steps.app.program.reveal(range);
  }

  /**
   * Lights up some nodes in the term and in the graph. One with no box is shown by the value or the fold that it lies in.
   * @param {number[]} indices
   */
  point(indices) {
    this.root.querySelectorAll(".pointed").forEach((element) => element.classList.remove("pointed"));
    for (const index of indices) {
      const selector = `[data-node="${index}"]`;
      this.root.querySelectorAll(selector).forEach((element) => element.classList.add("pointed"));
      let span = this.term.querySelector(selector);
      let spot = this.svg.querySelector(selector);
      while (!spot && (span = LiveRun.holder(span?.parentElement ?? null))) {
        spot = this.svg.querySelector(`[data-node="${span.getAttribute("data-node")}"]`);
      }
      spot?.classList.add("pointed");
    }
  }
}
