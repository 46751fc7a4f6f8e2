// The Practice tab: what its two exercises share, which is a question, a way to answer it, hints, and a verdict.
import { make, onClick, prose, select } from "../common.js";
import { TypingExercise } from "./building.js";
import { Stopped } from "./engine.js";
import { onEnter } from "./host.js";
import { ReductionExercise } from "./reducing.js";
/** @import { Ask } from "../protocol.ts" */
/** @import { App } from "./app.js" */

/** What the field says while it waits for each kind of answer. */
const PROMPTS = {
  term: { sign: "→", name: "The next term", placeholder: "type the next term" },
  class: { sign: ":", name: "The class", placeholder: "type its class" },
};

export class PracticeTab {
  /** @param {App} app */
  constructor(app) {
    this.app = app;
    this.root = select(document, "#practice", HTMLElement);
    this.field = select(this.root, ".attempt input", HTMLInputElement);
    this.feedback = select(this.root, ".feedback", HTMLElement);
    this.task = select(this.root, "#task", HTMLSelectElement);
    this.exercises = { reduce: new ReductionExercise(this), type: new TypingExercise(this) };
    /** What is being asked, if that is to stay in view beside a hint. */
    this.question = "";
    /**
     * The hints for this question, and how many of them have been given.
     * @type {string[]}
     */
    this.hints = [];
    this.given = 0;
    onEnter(select(this.root, ".attempt", HTMLElement), () => this.exercise.submit(this.field.value));
    /** @type {(act: () => void) => () => void} An answer that was typed for another question would only mislead. */
    const afresh = (act) => () => {
      this.field.value = "";
      act();
    };
    onClick(this.root, {
      ".hint": () => this.hint(),
      ".undo": afresh(() => this.exercise.undo()),
      ".again": afresh(() => this.exercise.startAgain()),
    });
    this.task.addEventListener("input", afresh(() => app.tabs.refresh()));
  }

  get exercise() {
    return this.task.value === "type" ? this.exercises.type : this.exercises.reduce;
  }

  answer() {
    return this.exercise.answer();
  }

  /**
   * Shows the controls for a new question.
   * @param {"term" | "class" | "rule" | undefined} wanted With none, the exercise is finished.
   * @param {string[]} hints
   */
  ask(wanted, hints) {
    [this.question, this.hints, this.given] = ["", hints, 0];
    const attempt = select(this.root, ".attempt", HTMLElement);
    [attempt.hidden, attempt.dataset.wants] = [!wanted, wanted];
    const { sign, name, placeholder } = PROMPTS[wanted === "term" ? "term" : "class"];
    select(attempt, ".sign", HTMLElement).textContent = sign;
    Object.assign(this.field, { placeholder, ariaLabel: name });
    if (wanted === "class") this.field.setAttribute("list", "class-names");
    else this.field.removeAttribute("list");
  }

  /**
   * @param {"right" | "wrong" | "advice"} tone
   * @param {string[]} sentences Terms stand between backticks.
   */
  tell(tone, sentences) {
    this.feedback.className = `feedback ${tone}`;
    this.feedback.replaceChildren(...sentences.filter((sentence) => sentence).map((sentence) => make("p", prose(sentence))));
  }

  hint() {
    this.given = Math.min(this.given + 1, this.hints.length);
    this.tell("advice", [this.question, ...this.hints.slice(0, this.given)]);
  }

  /** @param {number} column The character of the field to select, from 1. */
  pointAt(column) {
    const [from, to] = [column - 1, column].map((count) => [...this.field.value].slice(0, count).join("").length);
    this.field.focus();
    this.field.setSelectionRange(from, to);
  }

  /**
   * The reply to an attempt, unless there is none that still holds.
   * @param {Ask} attempt
   */
  async judge(attempt) {
    const { steps, tabs } = this.app;
    const pane = tabs.panes.practice;
    // The question on the page is about to change.
    if (steps.queue.jobs.length + tabs.queue.jobs.length > 0) return undefined;
    if (!pane.products.exercise) return void this.app.say(pane.whyNot, "alarm");
    try {
      const { question } = pane;
      const reply = await tabs.ask(attempt);
      return question === pane.question ? reply : undefined;
    } catch (error) {
      if (error instanceof Error && !(error instanceof Stopped)) this.tell("wrong", [error.message]);
      return undefined;
    }
  }
}
