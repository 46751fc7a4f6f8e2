// Random sequences of what people do, after each step of which no work may be lost.
//
// The model knows only what a person knows. A text is *owed* once it has stood on the page for a while, or once a command
// has replaced it. These laws hold after each action:
//
//   texts      Every owed text is in what a new tab downloads. One may go only if the person removed it for good, or if a
//              page says that storage is short.
//   programs   Work on a link, an example or a new program changes no program that was there before it was opened.
//   removed    A program that was removed for good does not come back.
//
// `PFJ_SEEDS=10` tries ten times as many sequences. `PFJ_ACTIONS` and `PFJ_LAWS` narrow the search to those that they name.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import fc from "fast-check";
import { host } from "./browsers.mjs";
import { SOURCE, fragment, idle, launch, source } from "./harness.mjs";

const [browser, hosted] = [await launch(), await host()];
after(async () => {
  hosted.end();
  await browser.close();
});

const isChosen = (variable, name) => process.env[variable]?.split(",").includes(name) ?? true;
const exercise = (number) => fragment(`// exercise ${number}\nclass A { A m() { this } }\nnew A().m()`);
for (const week of [0, 1]) {
  hosted.pages.set(`/week${week}.html`, `<iframe width="1300" height="620" src="playground.html${week === 0 ? exercise(0) : ""}"></iframe>`);
}

/** In each page: downloads are caught, and the clock can be put forward for all the pages at once. */
function prepare() {
  const Clock = Date;
  const now = () => Clock.now() + Number(/ahead=(\d+)/.exec(document.cookie)?.[1] ?? 0);
  window.Date = class extends Clock {
    constructor(...time) {
      super(...(time.length > 0 ? time : [now()]));
    }
    static now = now;
  };
  const usual = URL.createObjectURL;
  URL.createObjectURL = (blob) => (blob.type === "application/json" ? ((window.saved = blob), "#") : usual(blob));
  HTMLAnchorElement.prototype.click = () => {};
}

const textsIn = ({ files, expression }) => [...files.map(({ text }) => text), expression];
const everyTextOf = ({ work, original, history = [] }) => [original, work.program, ...history.map((version) => version.work.program)].flatMap(textsIn);

/** One person's browser, and what they are owed. */
class Person {
  /** Each has its `page`, and once it has opened something new, the ids of the programs that are `foreign` to that. */
  tabs = [];
  owed = new Set();
  /** The ids of the programs that were removed for good, and their texts, which another tab may still show. */
  removed = new Set();
  givenUp = new Set();
  programs = [];
  clipboard = "// nothing copied";
  typed = 0;
  ahead = 0;
  errors = [];

  async start() {
    this.context = await browser.newContext({ viewport: { width: 1366, height: 768 }, reducedMotion: "reduce" });
    this.context.setDefaultTimeout(60_000);
    this.context.on("weberror", (error) => this.errors.push(error.error().message));
    this.context.on("dialog", (dialog) => dialog.accept());
    await this.context.addInitScript(prepare);
    // This tab edits nothing, so it knows only what the storage has.
    this.observer = await this.context.newPage();
    await this.observer.goto(`${hosted.origin}/observer.html`);
    await this.openTab();
  }

  async openTab() {
    this.tabs.unshift({ page: await this.context.newPage() });
    await this.visit(hosted.url);
  }

  async visit(url) {
    this.tabs[0].foreign = undefined;
    await this.tabs[0].page.goto(url);
  }

  /** The playground of the tab in front. */
  get view() {
    return this.tabs[0].page.frames().at(-1);
  }

  /** Clicks a button, if there is such a one, without regard to what covers it. */
  press(selector, index = 0) {
    return this.view.$$eval(selector, (all, at) => all[at % all.length]?.click(), index);
  }

  async inMyWork(selector, index) {
    await this.press("#my-work");
    await this.press(selector, index);
    await this.press("#work .close");
  }

  /** Only the person's own words are owed. An example or a link can be opened again. */
  async owe() {
    const [texts, isWarned] = [[await source(this.view), await this.view.inputValue("#expression-text")], await this.view.isVisible("#unkept")];
    if (!isWarned) texts.filter((text) => text.includes("mine")).forEach((text) => this.owed.add(text));
  }

  openedNew() {
    this.tabs[0].foreign = new Set(this.programs.map(({ id }) => id));
  }

  async download() {
    const text = await this.observer.evaluate(() => (document.querySelector("#download-all").click(), window.saved.text()));
    return JSON.parse(text).programs;
  }

  async isWarned() {
    const warnings = this.tabs.map(({ page }) => page.frames().at(-1).locator("#unkept:not([hidden]), #thinned:not([hidden])").count());
    return (await Promise.all(warnings)).some((count) => count > 0);
  }

  async assertLaws() {
    const before = this.programs;
    const missing = () => {
      const reachable = new Set(this.programs.flatMap(everyTextOf));
      return [...this.owed].filter((text) => !reachable.has(text) && !this.givenUp.has(text));
    };
    await idle(this.view);
    this.programs = await this.download();
    const isWarned = await this.isWarned();
    // A tab hears of another's writing a moment later.
    for (let tries = 0; !isWarned && missing().length > 0 && tries < 50; tries++) this.programs = await this.download();
    if (isWarned) missing().forEach((text) => this.owed.delete(text));
    await this.press("#thinned .dismiss");

    if (isChosen("PFJ_LAWS", "texts")) assert.deepEqual(missing(), [], "these texts are lost");
    const foreign = (programs) => Object.fromEntries(programs.filter(({ id }) => this.tabs[0].foreign?.has(id)).map(({ id, work }) => [id, textsIn(work.program)]));
    if (isChosen("PFJ_LAWS", "programs") && !isWarned) assert.deepEqual(foreign(this.programs), foreign(before), "another program has changed");
    if (isChosen("PFJ_LAWS", "removed")) assert.deepEqual(this.programs.filter(({ id }) => this.removed.has(id)), [], "these have come back");
    assert.deepEqual(this.errors, []);
  }
}

/** The text that was on show is owed: either the action replaces it at once, or it stands through the pause that follows. */
const command = (act) => async (person, number) => {
  await person.owe();
  await act(person, number);
  await idle(person.view);
  await person.context.addCookies([{ name: "ahead", value: String((person.ahead += 10_000)), url: hosted.origin }]);
};

/** A command that may lead to any of the person's programs. */
const leaving = (act) =>
  command(async (person, number) => {
    person.tabs[0].foreign = undefined;
    await act(person, number);
  });

async function insert(person, key, text, field = SOURCE) {
  await person.view.press(field, key);
  await person.tabs[0].page.keyboard.insertText(text);
}

/** By name. Each gets a small random number. */
const ACTIONS = {
  type: (person) => insert(person, "Control+End", `\n// mine ${++person.typed}`),
  typeOver: command((person) => insert(person, "Control+a", `// mine ${++person.typed}, anew`)),
  typeExpression: command((person) => insert(person, "Control+a", `null /* mine ${++person.typed}, to run */`, "#expression-text")),
  backspace: (person) => person.view.press(SOURCE, "Backspace"),
  copy: async (person) => (person.clipboard = await source(person.view)),
  paste: command((person) => insert(person, "Control+a", person.clipboard)),
  undo: command((person, number) => person.view.press(SOURCE, number % 3 > 0 ? "Control+z" : "Control+y")),
  wait: command(() => {}),
  format: command((person) => person.press("#format")),
  addFile: command(async (person) => {
    await person.press("#new-file");
    await person.press("#naming .submit");
  }),
  showFile: command((person, number) => person.press("#files button", number)),
  deleteFile: command((person) => person.press("#delete-file")),
  step: (person) => person.press("#forward"),
  link: command(async (person, number) => {
    // A frame goes on with the answer that it has for a link.
    if (person.view.parentFrame()) person.tabs[0].foreign = undefined;
    else person.openedNew();
    await person.view.evaluate((link) => (location.hash = link), exercise(number % 3));
  }),
  example: command(async (person, number) => {
    person.openedNew();
    await person.view.selectOption("#examples", ["pair", "peano"][number % 2]);
  }),
  newProgram: command(async (person) => {
    person.openedNew();
    await person.press("#new-program");
  }),
  duplicate: command((person) => person.press("#duplicate")),
  takeOffer: leaving((person, number) => person.press("#offer:not([hidden]) button", number)),
  openProgram: leaving((person, number) => person.inMyWork("#programs .open", number)),
  deleteProgram: command((person, number) => person.inMyWork("#programs .delete", number)),
  bringBack: leaving((person, number) => person.inMyWork("#deleted li button", number)),
  async removeForGood(person) {
    const deleted = person.programs.filter((saved) => saved.deleted);
    person.tabs[0].foreign = undefined;
    await person.inMyWork("#purge");
    await person.press("#work [role=status] button");
    deleted.forEach(({ id }) => person.removed.add(id));
    deleted.flatMap(everyTextOf).forEach((text) => person.givenUp.add(text));
  },
  restoreVersion: command(async (person, number) => {
    await person.press("#show-history");
    await person.press("#versions button", number);
    await person.press("#restore-version");
    await person.press("#history .close");
  }),
  restoreFile: command(async (person) => {
    const file = { name: "work.json", mimeType: "application/json", buffer: Buffer.from(person.backup ?? "") };
    person.backup = JSON.stringify({ format: "pfj-machine work", version: 3, programs: person.programs });
    person.removed.clear();
    await person.view.setInputFiles("#bundle", file);
    await person.view.waitForSelector("#work[open]");
    await person.press("#work .close");
  }),
  reload: command((person) => person.tabs[0].page.reload()),
  coursePage: leaving((person, number) => person.visit(`${hosted.origin}/week${number % 2}.html`)),
  back: leaving(async (person) => {
    await person.tabs[0].page.goto(`${hosted.origin}/week1.html?elsewhere`);
    await person.tabs[0].page.goBack();
  }),
  otherTab: command(async (person) => {
    if (person.tabs.length < 2) return person.openTab();
    person.tabs.reverse();
    await person.tabs[0].page.bringToFront();
  }),
  closeTab: command(async (person) => {
    await person.tabs.shift().page.close();
    if (person.tabs.length === 0) await person.openTab();
  }),
  fillStorage: (person, number) =>
    person.observer.evaluate((spare) => {
      const fill = (key, size) => {
        try {
          return localStorage.setItem(key, "x".repeat(size)), true;
        } catch {
          return false;
        }
      };
      fill("filler to spare", spare);
      for (let size = 1 << 22; size > 0; ) if (!fill(`filler ${localStorage.length} ${performance.now()}`, size)) size >>= 1;
      localStorage.removeItem("filler to spare");
    }, number * 300),
  freeStorage: (person) => person.observer.evaluate(() => Object.keys(localStorage).forEach((key) => key.startsWith("filler") && localStorage.removeItem(key))),
};

/** A common way to start on the next exercise, which the single actions would seldom happen to make. */
ACTIONS.carryOver = async (person, number) => {
  for (const name of ["copy", "link", "paste"]) {
    await ACTIONS[name](person, number);
    await person.assertLaws();
  }
};

/** The others have a weight of 1. */
const WEIGHTS = { type: 7, wait: 3, typeOver: 2, link: 2, otherTab: 3, deleteProgram: 2, freeStorage: 2 };

test("no sequence of actions loses work", async () => {
  const names = Object.keys(ACTIONS).filter((name) => isChosen("PFJ_ACTIONS", name));
  const name = fc.oneof(...names.map((it) => ({ arbitrary: fc.constant(it), weight: WEIGHTS[it] ?? 1 })));
  const sequences = fc.array(fc.record({ name, number: fc.nat(5) }), { maxLength: 60, size: "max" });
  const [tried, owed] = [new Set(), new Set()];
  const property = fc.asyncProperty(sequences, async (actions) => {
    const person = new Person();
    try {
      await person.start();
      await person.assertLaws();
      for (const { name, number } of actions) {
        await ACTIONS[name](person, number);
        await person.assertLaws();
        tried.add(name);
        person.owed.forEach((text) => owed.add(text));
      }
    } finally {
      await person.context?.close();
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 8 * Number(process.env.PFJ_SEEDS ?? 1), unbiased: true, endOnFailure: Boolean(process.env.CI), includeErrorInReport: true });
  assert.deepEqual(names.filter((it) => !tried.has(it)), [], "these actions were never tried");
  assert.ok(owed.size >= 10, `only ${owed.size} texts were owed`);
});
