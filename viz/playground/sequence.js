// The Sequence tab: the reduction so far, as one writes it on paper.
import { ENDINGS, count, labelled, make, onClick, select } from "../common.js";
/** @import { Position, SequenceLine, SequenceReply } from "../protocol.ts" */
/** @import { App } from "./app.js" */

/** "All lines" takes no more, since the run may never end. */
const STEPS_AT_ONCE = 1_000;

/**
 * The cells of a line: its number and arrow, its term, and its rules.
 * @param {SequenceLine} line
 * @param {(Node | string)[]} [shown] The term, if it is not to be plain text.
 */
export function sequenceLine({ step, term, by }, shown = term.flatMap((part, index) => (index === 1 ? [make("mark", labelled(part))] : labelled(part)))) {
  return [make("span", [by === null ? "" : `${count(step)} →`], "number"), make("code", shown), make("span", [by ?? ""], "by")];
}

/**
 * An earlier place in the same run, whether or not the machine is shown.
 * @param {Position} position
 * @param {number} step
 * @returns {Position}
 */
function rewound(position, step) {
  const made = position.choices.filter((choice) => ("strategy" in choice ? choice.at <= step : choice.at < step));
  const choices = made.map((choice) => ("force" in choice ? { ...choice, steps: Math.min(choice.steps, step - choice.at) } : choice));
  return { ...position, step, choices, machine: undefined };
}

export class SequenceTab {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.root = select(document, "#sequence", HTMLElement);
    /**
     * Where the list ends. It keeps its later lines when an earlier one is chosen, until the run takes another way.
     * @type {Position | undefined}
     */
    this.furthest = undefined;
    onClick(this.root, { ".next": () => this.next(), ".all": () => this.all() });
  }

  next() {
    const { step } = this.app.work.runs[0];
    if (this.furthest && step < this.furthest.step) this.goTo(step + 1);
    else this.app.steps.move({ forward: 1 });
  }

  /** It goes on from the last line, and so keeps the redexes that were chosen on the way there. */
  async all() {
    const { app } = this;
    if (this.furthest) app.work.runs = app.work.runs.with(0, { ...this.furthest, machine: app.work.runs[0].machine });
    const goal = app.work.runs[0].step + STEPS_AT_ONCE;
    await app.steps.move({ goto: goal });
    const isUnfinished = app.work.runs[0].step === goal && !app.steps.runs[0].frame?.end;
    if (isUnfinished) app.say(`The run has not ended after ${count(goal)} steps. Press again for more, or run it to the end under Steps.`);
  }

  /** @param {number} step */
  goTo(step) {
    if (this.furthest) this.app.steps.jumpTo(rewound(this.furthest, step));
  }

  async answer() {
    const [position] = this.app.work.runs;
    const known = this.furthest ?? position;
    const [here, there] = [position, known].map((place) => JSON.stringify(rewound(place, position.step)));
    this.furthest = position.step <= known.step && here === there ? known : position;
    /** @type {SequenceReply} */
    const { lines, end, text, latex } = await this.app.tabs.ask({ sequence: this.furthest });
    const rows = lines.map((line) => {
      const row = make("button", sequenceLine(line), line.step > position.step ? "line later" : "line");
      if (line.step === position.step) row.setAttribute("aria-current", "step");
      row.title = `Go to step ${count(line.step)}`;
      row.addEventListener("click", () => this.goTo(line.step));
      return row;
    });
    const before = lines[0].step > 0 ? [make("p", [`Only the last ${lines.length} lines are shown.`], "note")] : [];
    const ending = make("p", [end ? `The run has ended: ${ENDINGS[end]}.` : "The run goes on."], "note ending");
    return { nodes: [...before, ...rows, ending], products: { text, latex }, start: rows.find((row) => row.hasAttribute("aria-current")) };
  }
}
