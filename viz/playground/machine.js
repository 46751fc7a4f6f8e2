// The machine's switch in the tab of steps, and the controls that come with it.
import { button, count, make, onClick, prose, select } from "../common.js";
import { figure } from "./figure.js";
/** @import { LiveFrame, MachineView, MemoryReply, Position } from "../protocol.ts" */
/** @import { StepsView } from "./steps.js" */

export class MachineControls {
  /** @param {StepsView} steps */
  constructor(steps) {
    this.steps = steps;
    this.switch = select(document, "#machine", HTMLInputElement);
    this.keep = select(document, "#keep-garbage", HTMLInputElement);
    this.memory = select(document, "#memory", HTMLDialogElement);
    /** Whether the chain of calls is shown at each step, and whether a click on a node forces it. */
    this.showsCalls = false;
    this.isForcing = false;
    for (const box of [this.switch, this.keep]) box.addEventListener("change", () => this.apply());
    onClick(document, {
      "#next-step": () => steps.move({ forward: 1 }),
      "#over": () => steps.move("over"),
      "#out": () => steps.move("out"),
      "#force": () => this.setForcing(!this.isForcing),
      "#show-calls": () => this.toggleCalls(),
      "#collect": () => steps.move("collect"),
      "#show-memory": () => this.showMemory(),
    });
    this.memory.addEventListener("close", () => steps.app.tabs.queue.makeWay(0));
  }

  get isOn() {
    return this.steps.app.work.runs[0].machine !== undefined;
  }

  toggle() {
    this.switch.checked = !this.isOn;
    this.apply();
  }

  /** Has the runs follow the two boxes. */
  apply() {
    const { app, queue } = this.steps;
    /** @type {(run: Position) => MachineView | undefined} */
    const view = (run) => (this.switch.checked ? { moves: run.machine?.moves ?? 0, keepsGarbage: this.keep.checked } : undefined);
    queue.makeWay(0);
    app.say("");
    app.work.runs = app.work.runs.map((run) => ({ ...run, machine: view(run) }));
    this.show();
    this.steps.move("show");
  }

  /** Has the controls follow the runs. */
  show() {
    const { machine } = this.steps.app.work.runs[0];
    this.switch.checked = this.isOn;
    this.keep.checked = machine?.keepsGarbage ?? false;
    this.showsCalls &&= this.isOn;
    this.isForcing &&= this.isOn;
    document.body.classList.toggle("machine", this.isOn);
    select(document, "#collect", HTMLElement).hidden = !this.keep.checked;
    select(document, "#show-calls", HTMLElement).setAttribute("aria-pressed", String(this.showsCalls));
    select(document, "#force", HTMLElement).setAttribute("aria-pressed", String(this.isForcing));
  }

  toggleCalls() {
    this.showsCalls = !this.showsCalls;
    this.steps.move("show");
  }

  /** @param {boolean} isForcing */
  setForcing(isForcing) {
    this.isForcing = isForcing;
    this.steps.app.say(isForcing ? "Click an access, call or cast, in the graph or in the term, to reduce it to head normal form." : "");
    this.show();
    this.steps.runs.forEach((run) => run.frame && run.show(run.frame));
  }

  async showMemory() {
    const { app } = this.steps;
    const place = select(this.memory, ".plots", HTMLElement);
    this.steps.pause();
    place.replaceChildren(make("p", ["Running…"], "note"));
    this.memory.showModal();
    const starts = this.steps.starts();
    const room = { width: Math.floor(place.clientWidth / (innerWidth > 860 ? starts.length : 1)) - 8, height: innerHeight - 220 };
    try {
      const plots = [];
      for (const [index, run] of starts.entries()) {
        if (app.program.fault) throw new Error(`The program has an error. ${app.program.fault}`);
        plots.push(this.plot(await app.tabs.ask({ memory: { run, room } }), index));
      }
      place.replaceChildren(...plots);
    } catch (error) {
      place.replaceChildren(make("p", prose(error instanceof Error ? error.message : ""), "note"));
    }
  }

  /**
   * @param {MemoryReply} profile
   * @param {number} index The run's.
   */
  plot({ svg, left, right, steps, peak, notice }, index) {
    const picture = figure(svg);
    const chart = select(picture, "svg", SVGSVGElement);
    /** @param {number} step */
    const goTo = (step) => {
      const { work } = this.steps.app;
      this.memory.close();
      // The plot is of the strategy's own steps. Those that the person chose stay on offer.
      this.steps.queue.makeWay(0);
      work.runs = work.runs.with(index, { ...this.steps.starts()[index], step });
      this.steps.move("show");
    };
    chart.addEventListener("click", ({ clientX, clientY }) => {
      const { x } = new DOMPoint(clientX, clientY).matrixTransform(chart.getScreenCTM()?.inverse());
      if (left - 8 <= x && x <= right + 8) goTo(Math.round(steps * Math.min(1, Math.max(0, (x - left) / (right - left)))));
    });
    return make("div", [picture, make("p", [button(`Go to the peak, at step ${count(peak)}`, () => goTo(peak)), ` ${notice ?? ""}`])]);
  }

  /**
   * The lines of a chain of calls. A place that is in the editor leads there.
   * @param {NonNullable<LiveFrame["calls"]>} calls
   */
  callLines(calls) {
    const { program } = this.steps.app;
    return calls.map(({ text, range, isHeading }) => {
      if (isHeading) return make("h3", [text]);
      if (!range) return make("p", [text]);
      return button(text, () => {
        program.reveal(range);
        program.paint("pointed", [[range, "pointed"]]);
      });
    });
  }
}
