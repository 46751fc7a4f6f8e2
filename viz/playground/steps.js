// The tab of steps: one run or two, and the controls that move them.
import { count, onClick, select } from "../common.js";
import { toggleTheme } from "../settings.js";
import { markStale } from "./answer.js";
import { RequestQueue, Stopped } from "./engine.js";
import { onEnter } from "./host.js";
import { MachineControls } from "./machine.js";
import { LiveRun } from "./run.js";
import { IN_PLACE, leadsTo } from "./work.js";
/** @import { Action, LiveFrame, Position, StepReply, TextRange } from "../protocol.ts" */
/** @import { App } from "./app.js" */

/** How long a step is shown while playing, in milliseconds. */
const LIVE_BEAT = 900;

export class StepsView {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.queue = new RequestQueue("steps", () => app.showProgress());
    /** @type {LiveRun[]} */
    this.runs = [];
    /** The timer for the next step, while playing. */
    this.timer = 0;
    this.machine = new MachineControls(this);
    this.pair = select(document, "#pair", HTMLInputElement);
    onClick(document, {
      "#first": () => this.move({ goto: 0 }),
      "#back": () => this.move(this.by(-1)),
      "#forward": () => this.move(this.by(1)),
      "#play": () => (this.timer ? this.pause() : this.play()),
      "#last": () => this.move("end"),
      "#until": () => this.runToMark(),
    });
    this.pair.addEventListener("change", () => this.setPair());
    this.target = select(document, "#target", HTMLInputElement);
    this.target.addEventListener("focus", () => this.target.select());
    onEnter(select(document, "#goto", HTMLElement), () => this.goTo(this.target.value));
    /** The size of the pane that the last picture was made for, as JSON. */
    this.drawnFor = "";
    this.isStale = true;
  }

  /** The size that a graph may have without being cut off, in its own units. A pane that is hidden has none. */
  get room() {
    const { size, scales } = this.runs[0].camera;
    const [width, height] = [size.width, size.height].map((side) => Math.floor((side - 10) / scales.least));
    return width > 0 && height > 0 ? { width, height } : undefined;
  }

  /**
   * A move by steps or, while the machine is in view, by its transitions.
   * @param {number} count It is negative for going back.
   * @returns {Action}
   */
  by(count) {
    if (this.machine.isOn && this.app.tabs.current === "steps") return count > 0 ? { advance: count } : { retreat: -count };
    return count > 0 ? { forward: count } : { back: -count };
  }

  /** Has the picture folded again, if its pane has changed. */
  refit() {
    const isOutdated = !this.isStale && this.runs[0]?.frame && this.room && JSON.stringify(this.room) !== this.drawnFor;
    if (isOutdated && this.queue.jobs.length === 0) this.act("show");
  }

  /** @param {number} count */
  makePanes(count) {
    this.runs.splice(count).forEach((run) => run.root.remove());
    while (this.runs.length < count) this.runs.push(new LiveRun(this, this.runs.length));
  }

  /**
   * Acts on a key that no field has a use for, and says whether it did.
   * @param {KeyboardEvent} event
   */
  press({ key, shiftKey }) {
    /** @param {number} factor */
    const zoom = (factor) => () => this.runs.forEach((run) => run.camera.zoom(factor));
    const action = new Map([
      ["arrowright", () => this.move(this.by(shiftKey ? 10 : 1))],
      ["arrowleft", () => this.move(this.by(shiftKey ? -10 : -1))],
      // A clicker for slides sends these.
      ["pagedown", () => this.move(this.by(1))],
      ["pageup", () => this.move(this.by(-1))],
      ["m", () => this.machine.toggle()],
      ["o", () => this.move(shiftKey ? "out" : "over")],
      ["t", toggleTheme],
      ["home", () => this.move({ goto: 0 })],
      ["end", () => this.move("end")],
      ["l", () => this.app.panes.setLecture(!this.app.panes.isLecture)],
      ["u", () => this.runToMark()],
      ["f", () => this.runs.forEach((run) => run.fit())],
      ["+", zoom(1.25)],
      ["=", zoom(1.25)],
      ["-", zoom(0.8)],
    ]).get(key.toLowerCase());
    action?.();
    return action !== undefined;
  }

  /** @param {string} text */
  goTo(text) {
    const written = text.trim().replace(/[,_ ](?=\d{3}(?!\d))/g, "").replace(/^10\^/, "1e");
    const step = /^\d+((\.\d+)?e\+?\d+)?$/i.test(written) ? Number(written) : NaN;
    if (Number.isSafeInteger(step)) this.move({ goto: step });
    else this.app.say("Give the number of a step, such as 12, 5,000 or 1.5e6.", "alarm");
  }

  runToMark() {
    const { marks } = this.app.program;
    if (marks.length > 0) this.move({ until: marks });
    else this.app.say("First mark a method: click the circle beside it in the margin, or press F9 there.", "alarm");
  }

  /** The second run starts under another strategy or, in place, with the other assignment, at the same step. */
  setPair() {
    const [first] = this.app.work.runs;
    const { strategy: taken, strategies = [] } = this.runs[0]?.frame ?? {};
    const strategy = ["name", "lazy", "strict"].find((name) => name !== taken && strategies.includes(name)) ?? first.strategy;
    const other = this.app.work.program.book === IN_PLACE ? { strategy: "strict", assign: "copy" } : { strategy };
    this.queue.makeWay(0);
    this.app.work.runs = this.pair.checked ? [first, { ...first, ...other, choices: [] }] : [first];
    this.move("show");
  }

  /** @param {string | undefined} assign That of the second run, unless it is the program's. */
  setAssignment(assign) {
    const [first, second] = this.app.work.runs;
    if (!second) return;
    this.queue.makeWay(0);
    this.app.work.runs = [first, { ...second, assign, strategy: "strict", choices: [] }];
    this.move("show");
  }

  /**
   * Gives the second run an expression of its own, or the program's again. Both runs start afresh, to be compared.
   * @param {string} text
   */
  setOther(text) {
    const [first, second] = this.starts();
    const expression = text.trim() || undefined;
    if (!second || expression === second.expression) return;
    this.queue.makeWay(0);
    this.app.say("");
    // Two expressions are compared under one strategy, until the person says otherwise.
    this.app.work.runs = [first, { ...second, expression, strategy: second.expression ? second.strategy : first.strategy }];
    this.move("show");
  }

  /**
   * @param {Action} action
   * @param {number} [byHand] The run in which the person has found this step, or chosen it.
   */
  async move(action, byHand) {
    this.pause();
    // A key that is held down must not run ahead of the picture.
    if (this.queue.jobs.length < 12) await this.act(action, byHand);
  }

  /** @param {Position} position Where the first run is to stand. */
  jumpTo(position) {
    this.queue.makeWay(150);
    this.app.work.runs = this.app.work.runs.with(0, { ...position, machine: this.app.work.runs[0].machine });
    this.move({ goto: position.step });
  }

  /** @param {Position} position */
  keepOwn(position) {
    const { ownSteps } = this.app.work;
    if (!ownSteps || !leadsTo(position, ownSteps)) this.app.keeper.write({ ownSteps: position }, "you took other steps");
    this.app.offers.withdrawVersion();
  }

  /**
   * @param {Action} action
   * @param {number} [byHand]
   */
  async act(action, byHand) {
    const { app } = this;
    if (!app.program.report.isValid) return void (action !== "show" && app.program.fault && app.say("Nothing can run until the error is mended.", "alarm"));
    if (action !== "show") app.say("");
    try {
      const request = () => {
        this.makePanes(app.work.runs.length);
        this.machine.show();
        const { room } = this;
        this.drawnFor = JSON.stringify(room);
        return app.request({ step: { runs: app.work.runs, action, opened: this.runs.map((run) => run.opened), room, calls: this.machine.showsCalls } });
      };
      /** @type {StepReply} */
      const { frames, notice } = await this.queue.ask(request);
      app.work.runs = frames.map((frame) => frame.position);
      app.showFault("");
      if (byHand !== undefined) this.keepOwn(app.work.runs[byHand]);
      app.offers.refresh();
      this.show(frames, action !== "show");
      if (action !== "show") app.tabs.followRun();
      if (notice) app.say(notice, "alarm");
      app.keeper.mark(false);
      setTimeout(() => this.refit());
    } catch (error) {
      this.pause();
      if (action === "show" && error instanceof Error && !(error instanceof Stopped)) {
        this.setStale(true);
        return app.showFault(error.message);
      }
      app.fail(error);
      if (error instanceof Stopped && error.message) await (this.isStale ? this.startOver() : this.stay());
    }
  }

  /** After a stop, the runs stand where the pictures show them, wherever they were asked to go. */
  stay() {
    const frames = this.runs.flatMap(({ frame }) => frame ?? []);
    this.app.work.runs = frames.map(({ position }) => position);
    this.show(frames, false);
    this.app.offers.refresh();
  }

  /** After a stop on the way to this program's first picture, there is none to stay at. */
  async startOver() {
    const { app } = this;
    const goal = Math.max(...app.work.runs.map(({ step }) => step));
    if (goal === 0) return;
    app.work.runs = this.starts();
    await this.act("show");
    app.tabs.followRun();
    app.say(`Stopped on the way to step ${count(goal)}, so this is step 0.`);
  }

  /**
   * @param {LiveFrame[]} frames
   * @param {boolean} hasMoved
   */
  show(frames, hasMoved) {
    this.makePanes(frames.length);
    this.pair.checked = frames.length > 1;
    this.machine.show();
    this.setStale(false);
    frames.forEach((frame, index) => this.runs[index].show(frame));
    const isAtStart = frames.every(({ step, machine }) => step === 0 && !machine?.moves);
    const isAtEnd = frames.every(({ end }) => end);
    for (const [selector, isDisabled] of Object.entries({ "#first, #back": isAtStart, "#forward, #play, #last, #until, #next-step, #over, #out": isAtEnd })) {
      // They keep the focus, which a button that is really disabled would lose.
      document.querySelectorAll(selector).forEach((button) => button.setAttribute("aria-disabled", String(isDisabled)));
    }
    if (isAtEnd) this.pause();
    if (hasMoved || document.activeElement !== this.target) this.target.value = count(Math.max(...frames.map(({ step }) => step)));
    const shown = this.paintSite();
    if (hasMoved && shown) this.app.program.reveal(shown);
  }

  /** Marks the next step in the editor, unless the person is to find it or is looking at a typing, and gives its place. */
  paintSite() {
    const isShown = !["practice", "typing"].includes(this.app.tabs.current) && !this.isStale;
    const { site, method } = (isShown && this.runs[0]?.frame) || {};
    this.app.program.paint("site", [[site, "site"]]);
    this.app.program.paint("line", [[method, "running"]]);
    return method ?? site;
  }

  /**
   * Until there is a picture of the program as it is, the last one stays, dimmed.
   * @param {boolean} isStale
   */
  setStale(isStale) {
    const runs = select(document, "#runs", HTMLElement);
    markStale(runs, isStale);
    runs.inert = this.isStale = isStale;
    if (isStale) ["site", "line", "pointed"].forEach((layer) => this.app.program.paint(layer, []));
  }

  /**
   * Step 0, under the strategies that were chosen last.
   * @param {Position[]} runs
   * @returns {Position[]}
   */
  starts(runs = this.app.work.runs) {
    return runs.map(({ strategy, seed, choices, machine, expression, assign }) => {
      const last = choices.findLast((choice) => "strategy" in choice);
      return { strategy: last?.strategy ?? strategy, seed, choices: [], step: 0, ...(machine && { machine: { ...machine, moves: 0 } }), ...(expression && { expression }), ...(assign && { assign }) };
    });
  }

  /** For another program. */
  reset() {
    this.pause();
    this.queue.makeWay(150);
    this.runs.forEach((run) => run.opened.splice(0));
    this.app.tabs.sequence.furthest = undefined;
  }

  play() {
    const advance = () => {
      if (this.queue.jobs.length === 0) this.act(this.by(1));
      this.timer = setTimeout(advance, LIVE_BEAT);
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
   * Lights up the nodes that are written at an offset of a text.
   * @param {number} text
   * @param {number | undefined} offset
   */
  pointFromSource(text, offset = -1) {
    /** @type {TextRange | undefined} */
    let found;
    for (const run of this.runs) {
      const nodes = run.frame?.nodes ?? [];
      const indices = nodes.flatMap(({ range }, index) => (range && range[0] === text && range[1] <= offset && offset < range[2] ? [index] : []));
      found ??= nodes[indices[0]]?.range ?? undefined;
      run.point(indices);
    }
    this.app.program.paint("pointed", [[found, "pointed"]]);
  }
}
