// The Practice tab: the student finds each step, by picking its redex or by typing the next term.
import { labelled, make, onClick, prose, select } from "../common.js";
import { Stopped } from "./engine.js";
import { onEnter } from "./host.js";
import { sequenceLine } from "./sequence.js";
/** @import { Attempt, AttemptReply, PracticePiece, PracticeReply } from "../protocol.ts" */
/** @import { App } from "./app.js" */

/** @param {string} words */
const capitalised = (words) => words.replace(/^[a-z]/, (letter) => letter.toUpperCase());

export class PracticeTab {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.root = select(document, "#practice", HTMLElement);
    this.field = select(this.root, ".attempt input", HTMLInputElement);
    this.feedback = select(this.root, ".feedback", HTMLElement);
    /**
     * The hints for this step, and how many of them have been given.
     * @type {string[]}
     */
    this.hints = [];
    this.given = 0;
    /** Whether the run has moved because an attempt was right. */
    this.wasRight = false;
    onEnter(select(this.root, ".attempt", HTMLElement), () => this.submit());
    onClick(this.root, {
      ".hint": () => this.hint(),
      ".undo": () => app.steps.move({ back: 1 }),
      ".again": () => app.steps.move({ goto: 0 }),
    });
  }

  /**
   * @param {"right" | "wrong" | "advice"} tone
   * @param {string[]} sentences Terms stand between backticks.
   */
  tell(tone, sentences) {
    this.feedback.className = `feedback ${tone}`;
    this.feedback.replaceChildren(...sentences.map((sentence) => make("p", prose(sentence))));
  }

  submit() {
    if (this.field.value.trim()) this.attempt({ term: this.field.value });
    else this.tell("advice", ["Type the whole term as it is after one step, or click the redex in the last line."]);
  }

  hint() {
    this.given = Math.min(this.given + 1, this.hints.length);
    this.tell("advice", this.hints.slice(0, this.given));
  }

  /** @param {Attempt} attempt */
  async attempt(attempt) {
    const { steps, tabs, work } = this.app;
    // The term on the page is about to change.
    if (steps.queue.jobs.length + tabs.queue.jobs.length > 0) return;
    if (!tabs.panes.practice.products.exercise) return this.app.say(tabs.panes.practice.whyNot, "alarm");
    try {
      /** @type {AttemptReply} */
      const reply = await tabs.ask({ practice: { position: work.runs[0], attempt } });
      if ("mistake" in reply) return this.tell("wrong", [`Not quite: ${reply.mistake}.`, `${capitalised(reply.reason)}.`]);
      [this.wasRight, this.field.value] = [true, ""];
      steps.move(reply.action, 0);
    } catch (error) {
      if (error instanceof Error && !(error instanceof Stopped)) this.tell("wrong", [`That is not a term of this program: ${error.message}`]);
    }
  }

  /**
   * The last term. Each access, call and cast is picked by its own name or brackets, and none looks like the redex.
   * @param {PracticePiece[]} pieces
   */
  choices(pieces) {
    /** @type {{whole: HTMLElement, node: number, name: string | null, isNamed: boolean}[]} */
    const open = [{ whole: make("span", []), node: 0, name: null, isNamed: false }];
    for (const piece of pieces) {
      const top = open[open.length - 1];
      if (piece === null) open.pop();
      else if (typeof piece !== "string") open.push({ ...piece, whole: top.whole.appendChild(make("span", [], "part")), isNamed: false });
      else if (top.name === null || top.isNamed) top.whole.append(...labelled(piece));
      else {
        top.isNamed = true;
        const choice = top.whole.appendChild(make("button", [piece], "choice"));
        choice.setAttribute("aria-label", `Contract ${top.name}`);
        choice.addEventListener("click", () => this.attempt({ pick: top.node }));
      }
    }
    return open[0].whole;
  }

  async answer() {
    const { wasRight } = this;
    const hadFocus = document.activeElement?.matches("#practice .choice");
    this.wasRight = false;
    /** @type {PracticeReply} */
    const { lines, choices, ending, hints, text, latex } = await this.app.tabs.ask({ practice: { position: this.app.work.runs[0], attempt: null } });
    [this.hints, this.given] = [hints, 0];
    const last = lines[lines.length - 1];
    const praise = wasRight ? [`Right: that step is by ${last.by}.`] : [];
    if (ending) this.tell("right", [...praise, `Finished: ${ending}.`]);
    else this.tell(wasRight ? "right" : "advice", wasRight ? praise : ["What is the next step? Click the field, method or cast that is reduced next, or type the next term."]);
    select(this.root, ".attempt", HTMLElement).hidden = ending !== null;
    const rows = lines.map((line) => make("div", sequenceLine(line, line === last && !ending ? [this.choices(choices)] : undefined), "line"));
    rows[rows.length - 1].setAttribute("aria-current", "step");
    if (hadFocus) select(this.root, ".answer", HTMLElement).focus();
    return { nodes: rows, products: { text, latex, exercise: ending ? undefined : text }, start: rows.at(-1) };
  }
}
