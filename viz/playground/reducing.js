// Practice's reduction exercise: the student finds each step, by picking its redex or by typing the next term.
import { labelled, make, select } from "../common.js";
import { sequenceLine } from "./sequence.js";
/** @import { Attempt, AttemptReply, PracticePiece, PracticeReply } from "../protocol.ts" */
/** @import { PracticeTab } from "./practice.js" */

const QUESTION = "What is the next step? Click the field, method or cast that is reduced next, or type the next term.";

/** @param {string} words */
const asSentence = (words) => words.replace(/^[a-z]/, (letter) => letter.toUpperCase()) + (words.endsWith("?") ? "" : ".");

export class ReductionExercise {
  /** @param {PracticeTab} tab */
  constructor(tab) {
    this.tab = tab;
    /** Whether the run has moved because an attempt was right. */
    this.wasRight = false;
  }

  undo() {
    this.tab.app.steps.move({ back: 1 });
  }

  startAgain() {
    this.tab.app.steps.move({ goto: 0 });
  }

  /** @param {string} term */
  submit(term) {
    if (term.trim()) this.attempt({ term });
    else this.tab.tell("advice", ["Type the whole term as it is after one step, or click the redex in the last line."]);
  }

  /** @param {Attempt} attempt */
  async attempt(attempt) {
    const { tab } = this;
    /** @type {AttemptReply | undefined} */
    const reply = await tab.judge({ practice: { position: tab.app.work.runs[0], attempt } });
    if (!reply) return;
    if ("mistake" in reply) {
      if (reply.column !== null) tab.pointAt(reply.column);
      return tab.tell("wrong", [`Not quite: ${reply.mistake}.`, asSentence(reply.reason)]);
    }
    [this.wasRight, tab.field.value] = [true, ""];
    tab.app.steps.move(reply.action, 0);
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
    const { tab, wasRight } = this;
    const hadFocus = document.activeElement?.matches("#practice .choice");
    this.wasRight = false;
    /** @type {PracticeReply} */
    const { lines, choices, ending, note, hints, text, latex } = await tab.app.tabs.ask({ practice: { position: tab.app.work.runs[0], attempt: null } });
    const last = lines[lines.length - 1];
    const praise = wasRight ? [`Right: that step is by ${last.by}.`] : [];
    tab.ask(ending ? undefined : "term", hints);
    if (ending) tab.tell("right", [...praise, `Finished: ${ending}.`]);
    else tab.tell(wasRight ? "right" : "advice", [...(wasRight ? praise : [QUESTION]), ...(note ? [note] : [])]);
    const rows = lines.map((line) => make("div", sequenceLine(line, line === last && !ending ? [this.choices(choices)] : undefined), "line"));
    rows[rows.length - 1].setAttribute("aria-current", "step");
    if (hadFocus) select(tab.root, ".answer", HTMLElement).focus();
    return { nodes: rows, products: { text, latex, exercise: ending ? undefined : text }, start: rows.at(-1) };
  }
}
