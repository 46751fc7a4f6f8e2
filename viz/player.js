// The player: one position in time for all runs, and the controls that move it. A position is a step or, where the
// machine is shown, the number of a state.
import { Camera } from "./camera.js";
import { ENDINGS, count, download, onClick, pictureName, select } from "./common.js";
import { Panel } from "./panel.js";
import { followTheme, toggleTheme } from "./settings.js";
import { Stage } from "./stage.js";
/** @import { RecordedRun, Recording } from "./protocol.ts" */

/** How long a step is shown at normal speed, and how much of that the nodes glide, in milliseconds. */
const BEAT = 1100;
const GLIDE = 520;

/**
 * @param {RecordedRun} run
 * @param {number} step
 */
function positionOf({ frames }, step) {
  if (!frames[0].machine) return step;
  const index = frames.findIndex((frame) => frame.step >= step);
  return index < 0 ? frames.length - 1 : index;
}

/**
 * The position of a run's first frame.
 * @param {RecordedRun} run
 */
const startOf = (run) => positionOf(run, run.frames[0].step);

/** One run on the page. */
class RunView {
  /**
   * @param {Player} player
   * @param {RecordedRun} run
   */
  constructor(player, run) {
    const template = select(document, "#run", HTMLTemplateElement).content;
    this.root = select(document, "#runs", HTMLElement).appendChild(document.importNode(select(template, ".run", HTMLElement), true));
    this.run = run;
    this.index = -1;
    this.svg = select(this.root, ".graph", SVGSVGElement);
    this.stage = new Stage(this.svg, player.data);
    this.camera = new Camera(this.svg, run.frames);
    this.panel = new Panel(select(this.root, ".panel", HTMLElement), player.data, run, player.extent, (step) => player.seek(positionOf(run, step)));
    select(this.root, ".strategy", HTMLElement).textContent = run.strategy;
    Object.assign(select(this.root, ".name", HTMLElement), { textContent: run.name, title: run.name ?? "" });
    onClick(this.root, {
      ".zoom-in": () => this.camera.zoom(1.25),
      ".zoom-out": () => this.camera.zoom(0.8),
      ".fit": () => this.camera.fit(player.glide()),
      ".save": () => this.save(),
    });
  }

  /**
   * A run that has ended stays at its last step.
   * @param {number} position
   * @param {number} duration
   */
  show(position, duration) {
    const { frames, strategy } = this.run;
    const index = Math.max(0, Math.min(frames.length - 1, position - startOf(this.run)));
    if (index === this.index) return;
    this.index = index;
    const frame = frames[index];
    const ending = frame.end ? ENDINGS[frame.end] : index === frames.length - 1 && "the run goes on beyond this page";
    const state = `step ${count(frame.step)}${ending ? `, ${ending}` : ""}`;
    select(this.root, ".state", HTMLElement).textContent = state;
    this.svg.setAttribute("aria-label", `The graph under ${strategy}, ${state}`);
    this.stage.show(frame, duration);
    this.camera.follow(index, duration);
    this.panel.show(frame);
  }

  save() {
    const frame = this.run.frames[this.index];
    download(`${this.run.strategy}-${pictureName(frame)}.svg`, "image/svg+xml", this.stage.document(frame));
  }
}

class Player {
  /** @param {Recording} data */
  constructor(data) {
    const frames = data.runs.flatMap((run) => run.frames);
    this.data = data;
    /** What a position counts. */
    this.unit = frames[0].machine ? "state" : "step";
    this.first = Math.max(...data.runs.map(startOf));
    this.last = Math.max(...data.runs.map((run) => startOf(run) + run.frames.length - 1));
    /** In steps and in nodes, for the charts. */
    this.extent = {
      first: Math.max(...data.runs.map((run) => run.frames[0].step)),
      last: frames.reduce((last, { step }) => Math.max(last, step), 0),
      largest: frames.reduce((largest, { size }) => Math.max(largest, size), 1),
    };
    document.body.classList.toggle("machine", this.unit === "state");
    document.body.classList.toggle("in-place", data.runs.some(({ assign }) => assign === "in-place"));
    this.step = this.first;
    /** The timer for the next step while playing, and the one for the URL. */
    this.timer = 0;
    this.urlTimer = 0;
    this.timeline = Object.assign(select(document, "#timeline", HTMLInputElement), { min: String(this.first), max: String(this.last) });
    this.speed = select(document, "#speed", HTMLSelectElement);
    this.target = select(document, "#target", HTMLSelectElement);
    this.uses = this.listUses(data.runs);
    select(document, "#runs", HTMLElement).classList.toggle("several", data.runs.length > 1);
    select(document, "#position", HTMLElement).style.minWidth = `${2 * count(this.last).length + 7}ch`;
    this.views = data.runs.map((run) => new RunView(this, run));
    this.listen();
    this.show(this.stepInUrl(location), 0);
  }

  /**
   * Fills the list of rules and methods.
   * @param {RecordedRun[]} runs
   * @returns {Map<string, number[]>} For each, the positions at which it comes next, in order.
   */
  listUses(runs) {
    /** @type {Map<string, number[]>} */
    const uses = new Map();
    const groups = ["Rule", "Method"].map((label) => Object.assign(document.createElement("optgroup"), { label }));
    // Of a step's states, only the last faces the next step.
    const facing = runs.flatMap((run) => run.frames.map(({ next }, index) => ({ next: run.frames[index + 1]?.machine?.moves ? null : next, step: startOf(run) + index })));
    for (const { next, step } of facing) {
      const names = !next || step < this.first ? [] : next.isCall ? [next.rule, next.member] : [next.rule];
      names.forEach((name, group) => {
        const steps = uses.get(name) ?? [];
        if (steps.length === 0) groups[group].append(new Option(name));
        steps.push(step);
        uses.set(name, steps);
      });
    }
    uses.forEach((steps) => steps.sort((a, b) => a - b));
    this.target.append(...groups.filter((group) => group.childElementCount > 0));
    this.target.disabled = uses.size === 0;
    return uses;
  }

  listen() {
    const keys = select(document, "#keys", HTMLDialogElement);
    /** @type {[selector: string, key: string, action: (far?: boolean) => void][]} */
    const controls = [
      ["#first", "home", () => this.seek(this.first)],
      ["#back", "arrowleft", (far) => this.seek(this.step - (far ? 10 : 1))],
      ["#play", " ", () => (this.timer ? this.pause() : this.play())],
      ["#forward", "arrowright", (far) => this.seek(this.step + (far ? 10 : 1))],
      ["#last", "end", () => this.seek(this.last)],
      ["#previous-use", "p", () => this.seek(this.use(-1) ?? this.step)],
      ["#next-use", "n", () => this.seek(this.use(1) ?? this.step)],
      ["#theme", "t", toggleTheme],
      ["#lecture", "l", () => this.toggleLecture()],
      ["#help", "?", () => keys.showModal()],
    ];
    onClick(document, Object.fromEntries(controls.map(([selector, , action]) => [selector, () => action()])));
    /** @type {Record<string, (view: RunView) => void>} */
    const forEachRun = {
      "+": (view) => view.camera.zoom(1.25),
      "=": (view) => view.camera.zoom(1.25),
      "-": (view) => view.camera.zoom(0.8),
      f: (view) => view.camera.fit(this.glide()),
      s: (view) => view.save(),
    };
    document.addEventListener("keydown", (event) => {
      // A clicker for slides sends these.
      const key = { PageDown: "arrowright", PageUp: "arrowleft" }[event.key] ?? event.key.toLowerCase();
      // A focused button or list keeps the space bar, unless it got the focus from a click.
      const ownsKey = key === " " && event.target instanceof Element && event.target.matches("select, button:not(.clicked)");
      const action = controls.find((control) => control[1] === key)?.[2];
      if (event.ctrlKey || event.metaKey || event.altKey || keys.open || ownsKey || !(action || Object.hasOwn(forEachRun, key))) return;
      event.preventDefault();
      if (action) action(event.shiftKey);
      else this.views.forEach(forEachRun[key]);
    });
    for (const button of document.querySelectorAll("button")) {
      button.addEventListener("pointerdown", () => button.classList.add("clicked"));
      button.addEventListener("blur", () => button.classList.remove("clicked"));
    }
    this.timeline.addEventListener("input", () => this.seek(this.timeline.valueAsNumber));
    this.target.addEventListener("change", () => this.enableControls());
    // By now, a write that was put off may have changed the URL again.
    addEventListener("hashchange", ({ newURL }) => this.seek(this.stepInUrl(new URL(newURL))));
  }

  toggleLecture() {
    const isOn = document.body.classList.toggle("lecture");
    select(document, "#lecture", HTMLElement).setAttribute("aria-pressed", String(isOn));
  }

  /** @param {{hash: string}} url */
  stepInUrl(url) {
    const [, unit, number] = /^#(?:(step|state)=)?(\d+)$/.exec(url.hash) ?? [];
    if (number === undefined) return this.first;
    return unit === "state" ? Number(number) : positionOf(this.data.runs[0], Number(number));
  }

  /** @param {1 | -1} direction */
  use(direction) {
    const steps = this.uses.get(this.target.value) ?? [];
    return direction > 0 ? steps.find((step) => step > this.step) : steps.findLast((step) => step < this.step);
  }

  glide() {
    return matchMedia("(prefers-reduced-motion: reduce)").matches ? 0 : GLIDE / Number(this.speed.value);
  }

  /** @param {number} step */
  seek(step) {
    this.pause();
    this.show(step, this.glide());
  }

  play() {
    const advance = () => {
      this.show(this.step < this.last ? this.step + 1 : this.first, this.glide());
      if (this.step === this.last) this.pause();
      else this.timer = setTimeout(advance, BEAT / Number(this.speed.value));
    };
    select(document, "#play", HTMLElement).setAttribute("aria-label", "Pause");
    advance();
  }

  pause() {
    clearTimeout(this.timer);
    this.timer = 0;
    select(document, "#play", HTMLElement).setAttribute("aria-label", "Play");
  }

  /**
   * @param {number} step
   * @param {number} duration
   */
  show(step, duration) {
    this.step = Math.max(this.first, Math.min(this.last, step));
    this.views.forEach((view) => view.show(this.step, duration));
    this.timeline.value = String(this.step);
    select(document, "#position", HTMLElement).textContent = `${this.unit} ${count(this.step)} of ${count(this.last)}`;
    this.enableControls();
    this.updateUrl();
  }

  /** Browsers limit how often the URL may change, so a burst of steps changes it a few times a second. */
  updateUrl() {
    if (this.urlTimer) return;
    const written = this.step;
    history.replaceState(null, "", `#${this.unit}=${written}`);
    this.urlTimer = setTimeout(() => {
      this.urlTimer = 0;
      if (this.step !== written) this.updateUrl();
    }, 320);
  }

  enableControls() {
    const enabled = {
      "#first, #back": this.step > this.first,
      "#forward, #last": this.step < this.last,
      "#previous-use": this.use(-1) !== undefined,
      "#next-use": this.use(1) !== undefined,
    };
    for (const [selector, isEnabled] of Object.entries(enabled)) {
      document.querySelectorAll(selector).forEach((button) => button.toggleAttribute("disabled", !isEnabled));
    }
  }
}

followTheme();
new Player(JSON.parse(select(document, "#data", HTMLScriptElement).text));
