// Getting work back: Undo, a program's history, deleted files, and the steps that a person took.
import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { compareLines } from "../playground/difference.js";
import { takeLeastMissed } from "../playground/versions.js";
import { host } from "./browsers.mjs";
import { SOURCE, STATIC_URL, act, fragment, idle, launch, open, serve, source, state, term } from "./harness.mjs";

const [browser, server] = [await launch(), await serve()];
after(async () => {
  server.end();
  await browser.close();
});

const LIBRARY = "class A { A f;  A m() { return this; } }\n";
const MAIN = "class B extends A { A m() { return this.x().m(); }  A x() { return new A(null); } }\n";
const TWO_FILES = { files: [{ name: "lib.pfj", text: LIBRARY }, { name: "main.pfj", text: `${MAIN}new B(null).m()` }] };
const REDEXES = "class A {} class P { Object a; Object b; }\nnew P(new P(new A(), new A()).a, new P(new A(), new Object()).b)";

const texts = (page, selector) => page.locator(selector).allTextContents();
const isInEditor = (page) => page.evaluate(() => document.activeElement.matches('#source [aria-label="Program"]'));
const select = (page, words) => page.evaluate((it) => globalThis.pfjTestHooks.editor.select(...[0, it.length].map((end) => globalThis.pfjTestHooks.editor.text.indexOf(it) + end)), words);

/** Every text of the program. It leaves the last file on show. */
async function program(page) {
  const all = [];
  for (const tab of await page.locator("#files button").all()) {
    await tab.click();
    all.push(await source(page));
  }
  return [...all, await page.inputValue("#expression-text"), await page.inputValue("#variables")];
}

async function rename(page, words, name) {
  await select(page, words);
  await act(page, "key", "F2");
  await page.fill("#naming input", name);
  await act(page, "key", "Enter");
}

for (const [form, url] of Object.entries({ static: STATIC_URL, served: server.url })) {
  const start = (t, text, options) => open(t, browser, url + fragment(text, options));

  describe(`the ${form} page`, () => {
    test("a rename is one Undo, over the files, the expression and the variables", async (t) => {
      const page = await start(t, "", { expression: "(A) x.m()", program: { ...TWO_FILES, variables: "x:A:<f: null>; A:B" } });
      const before = await program(page);
      await page.click("#files button >> nth=0");
      await rename(page, "f", "item");
      await rename(page, "A", "Box");
      assert.ok(await isInEditor(page));
      const renamed = before.map((text) => text.replace(/\bA\b(?!:B)/g, "Box").replace(/\bf\b/g, "item"));
      assert.deepEqual([await program(page), await page.textContent("#messages")], [renamed, ""]);
      for (const key of ["Control+z", "Control+z"]) await act(page, "press", SOURCE, key);
      assert.deepEqual(await program(page), before);
      for (const key of ["Control+Shift+z", "Control+y"]) await act(page, "press", SOURCE, key);
      assert.deepEqual(await program(page), renamed);

      // What was typed after the rename goes first, even from another file.
      await page.press(SOURCE, "Control+End");
      await page.keyboard.insertText(" // later");
      await page.click("#files button >> nth=0");
      await act(page, "press", SOURCE, "Control+z");
      assert.ok((await source(page)).endsWith(".m()"));
      assert.deepEqual(await program(page), renamed);
    });

    test("Format, a new file and a quick fix are each one Undo, and leave the focus in the editor", async (t) => {
      const page = await start(t, "class A{A next(){this.nxet()}}   new A()");
      const before = await program(page);
      const addFile = async () => {
        await page.click("#new-file");
        await page.keyboard.press("Enter");
      };
      for (const command of [() => page.click("#format"), addFile, () => page.click("#messages .fix")]) {
        await command();
        await idle(page);
        assert.ok(await isInEditor(page));
        assert.notEqual(await source(page), before[0]);
        await act(page, "key", "Control+z");
        assert.deepEqual(await program(page), before);
      }
    });

    test("text that was typed over comes back after a reload, and so does what a restore replaced", async (t) => {
      const page = await start(t, "// Exercise 3.\nnull", { name: "program.pfj" });
      await act(page, "fill", SOURCE, `${LIBRARY}new A(null) // precious`);
      await select(page, "precious");
      await page.keyboard.type("x");
      await act(page, "reload");
      await page.click("#show-history");
      assert.equal(await page.textContent("#history h2"), "History of “Exercise 3”");
      assert.deepEqual([await texts(page, "#differences ins"), await texts(page, "#differences del")], [["new A(null) // precious"], ["new A(null) // x"]]);
      await act(page, "click", "#restore-version");
      assert.equal(await source(page), `${LIBRARY}new A(null) // precious`);
      await page.click("#show-history");
      assert.deepEqual(await texts(page, "#versions small"), ["before a version was restored", "before some text was replaced or cut", "before any edit"]);
    });
  });
}

const start = (t, text, options) => open(t, browser, STATIC_URL + fragment(text, options));

async function myWork(page) {
  await page.click("#my-work");
  const names = await texts(page, "#programs b");
  await page.click("#work .close");
  return names.sort();
}

test("the only file of a program is deleted, and goes back from Deleted or from the history", async (t) => {
  const page = await start(t, "null");
  await page.click("#new-program");
  await page.keyboard.insertText(LIBRARY);
  await act(page, "dblclick", "#delete-file");
  assert.match(await page.textContent("#notice"), /is deleted.*Undo/);
  await act(page, "selectOption", "#examples", "pair");
  await act(page, "reload");
  await page.click("#my-work");
  await page.click("#deleted summary");
  await act(page, "click", '[aria-label="Put back program.pfj"]');
  assert.deepEqual([await program(page), await page.textContent("#program-name")], [[LIBRARY, "", ""], "My program"]);

  await act(page, "evaluate", (link) => (location.hash = link), fragment("", { program: TWO_FILES }));
  await page.dblclick("#delete-file");
  await page.keyboard.insertText("/* new */");
  await page.click("#show-history");
  await page.click("#versions button >> nth=-1");
  await act(page, "click", "#differences button");
  assert.deepEqual((await program(page)).slice(0, 2), [`/* new */${TWO_FILES.files[1].text}`, LIBRARY]);
});

test("programs with equal texts stay apart, and a copy can be made on purpose", async (t) => {
  const page = await start(t, "// one\nnull");
  await act(page, "fill", SOURCE, LIBRARY);
  await act(page, "evaluate", (link) => (location.hash = link), fragment("// two\nnull"));
  await act(page, "fill", SOURCE, LIBRARY);
  await act(page, "fill", SOURCE, `${LIBRARY}null`);
  await page.click("#duplicate");
  assert.deepEqual(await myWork(page), ["one", "two", "two (2)"]);
  await act(page, "evaluate", (link) => (location.hash = link), fragment("// one\nnull"));
  assert.match(await page.textContent("#offer"), /This is the original/);
  await act(page, "fill", "#expression-text", "null");
  assert.equal(await page.isVisible("#offer"), false);
  await page.click("#my-work");
  await page.dblclick("#programs .delete >> nth=0");
  assert.equal(await page.textContent("#deleted summary"), "Deleted (1)");
  await act(page, "click", '[aria-label="Open one"]');
  assert.equal(await source(page), LIBRARY);
});

test("the editor stays in its file while the pointer rests on the graph", async (t) => {
  const page = await start(t, "", { program: TWO_FILES });
  await act(page, "click", "#last");
  await page.click("#files button >> nth=0");
  await page.press(SOURCE, "Control+End");
  for (const spot of [".spot >> nth=0", ".term span >> nth=1"]) {
    await page.keyboard.type("// typed ");
    await idle(page);
    await page.hover(spot);
    await page.keyboard.type("on");
  }
  assert.deepEqual((await program(page)).slice(0, 2), [`${LIBRARY}// typed on// typed on`, TWO_FILES.files[1].text]);
});

test("steps taken in Practice are offered when the link is opened again, and after starting again", async (t) => {
  const link = STATIC_URL + fragment(REDEXES, { program: { book: "tapl" }, view: { tab: "practice" } });
  const page = await open(t, browser, link);
  for (let step = 0; step < 2; step++) await act(page, "click", "#practice .choice >> nth=0");
  assert.match(await page.textContent("#practice .feedback"), /Finished/);
  await page.evaluate(() => sessionStorage.clear());
  await page.goto("about:blank");
  await act(page, "goto", link);
  assert.match(await page.textContent("#offer"), /your own version.*at step 2/);
  await act(page, "click", "#offer .mine");
  assert.equal(await page.locator("#practice .line").count(), 3);
  await act(page, "click", "#practice .again");
  await act(page, "reload");
  await act(page, "click", "#own-steps");
  assert.deepEqual([await page.locator("#practice .line").count(), await page.isVisible("#own-steps")], [3, false]);

  await act(page, "fill", SOURCE, "new Object()");
  await page.click("#show-history");
  await act(page, "click", "#restore-version");
  assert.equal(await page.locator("#practice .line").count(), 3);
});

test("an order of one's own outlasts All lines, and is offered after a run from the start", async (t) => {
  const page = await start(t, REDEXES, { program: { book: "ipw" } });
  await act(page, "click", ".spot.redex", { position: { x: 8, y: 8 } });
  const chosen = await term(page);
  await act(page, "click", "[data-tab=sequence]");
  await act(page, "click", "#sequence .line >> nth=0");
  await act(page, "click", "#sequence .all");
  assert.deepEqual((await texts(page, "#sequence code")).slice(1), [chosen, "new P(new A(), new Object())"]);
  await act(page, "click", "[data-tab=steps]");
  for (const button of ["#first", "#last", "#own-steps"]) await act(page, "click", button);
  assert.deepEqual([await state(page), await term(page)], ["step 1", chosen]);
});

test("a frame that may store nothing still has its exercise after Back", async (t) => {
  const [hosted, page] = [await host(), await browser.newPage()];
  t.after(() => page.close().then(hosted.end));
  hosted.pages.set("/course.html", `<iframe src="${hosted.url}${fragment("null // the exercise")}"></iframe>`).set("/next.html", "");
  // Another site, whose frames a private window denies storage.
  const site = hosted.origin.replace("127.0.0.1", "localhost");
  for (const arrive of [() => page.goto(`${site}/course.html`), () => page.goto(`${site}/next.html`).then(() => page.goBack())]) {
    await arrive();
    const frame = page.frames()[1];
    await frame.waitForFunction(() => document.querySelector(".term")?.textContent === "null", null, { timeout: 120_000 });
    assert.ok(await frame.isVisible("#unkept"));
  }
});

test("Undo of a detour or of a restore also brings back the strategy, the steps and the rules", async (t) => {
  const page = await start(t, `class L { L m() { return this.m(); } } ${REDEXES}`);
  await act(page, "click", ".spot.redex", { position: { x: 8, y: 8 } });
  const chosen = await term(page);
  await act(page, "click", "[data-tab=analyses]");
  await act(page, "click", "#analyses .loop");
  await act(page, "key", "Control+z");
  assert.deepEqual([await term(page), await page.inputValue(".strategy"), await page.isVisible("#detour")], [chosen, "lazy", false]);
  await act(page, "selectOption", "#book", "tapl");
  await act(page, "fill", SOURCE, "new Object()");
  await page.click("#show-history");
  await page.click("#versions button >> nth=-1");
  await act(page, "click", "#restore-version");
  assert.equal(await page.inputValue("#book"), "");
  await act(page, "key", "Control+z");
  assert.deepEqual([await source(page), await page.inputValue("#book")], ["new Object()", "tapl"]);
});

test("a tab that is behind puts a deleted file into the program as it now is", async (t) => {
  const context = await browser.newContext();
  t.after(() => context.close());
  const [ahead, behind] = [await context.newPage(), await context.newPage()];
  await act(ahead, "goto", STATIC_URL + fragment("", { program: TWO_FILES }));
  await act(ahead, "fill", "#expression-text", "null");
  await act(behind, "goto", STATIC_URL);
  await act(ahead, "click", "#delete-file");
  await ahead.close();
  await behind.click("#my-work");
  await behind.click("#deleted summary");
  await act(behind, "click", '[aria-label="Put back lib.pfj"]');
  assert.deepEqual([await texts(behind, "#files button"), await myWork(behind)], [["main.pfj", "lib.pfj"], ["lib.pfj"]]);
});

test("the chosen main expression outlasts a restart", async (t) => {
  const page = await start(t, "null");
  await act(page, "fill", SOURCE, "null; new Object()");
  await act(page, "selectOption", "#mains", { index: 1 });
  await page.evaluate(() => sessionStorage.clear());
  await act(page, "goto", STATIC_URL);
  assert.equal(await term(page), "new Object()");
});

test("the page asks the browser to keep the work, and offers the download if it will not", async (t) => {
  for (const isGranted of [false, true]) {
    const page = await start(t, "null");
    await page.evaluate((answer) => void (navigator.storage.persist = async () => ((window.wasAsked = true), answer)), isGranted);
    await act(page, "fill", SOURCE, LIBRARY);
    assert.deepEqual([await page.evaluate(() => window.wasAsked), await page.isVisible("#unpromised .download")], [true, !isGranted]);
    assert.match(await page.textContent("#promise"), isGranted ? /has agreed.*private window/ : /not agreed.*Safari.*private window/);
  }
});

test("when storage runs short, old versions go first, and the page says so", async (t) => {
  const page = await start(t, "null");
  const version = (number) => `// ${String(number).repeat(20_000)}\nnull`;
  for (const number of [1, 2, 3, 4, 5, 6]) await act(page, "fill", SOURCE, version(number));
  await page.evaluate(() => {
    for (let size = 1 << 22, number = 0; size > 0; number++) {
      try {
        localStorage.setItem(`filler${number}`, "x".repeat(size));
      } catch {
        size >>= 1;
      }
    }
  });
  await act(page, "fill", SOURCE, version(7));
  assert.deepEqual([await page.isVisible("#thinned"), await page.isVisible("#unkept")], [true, false]);
  await page.evaluate(() => sessionStorage.clear());
  await act(page, "reload");
  assert.ok((await source(page)) === version(7));
  await page.click("#show-history");
  await act(page, "click", "#restore-version");
  assert.ok((await source(page)) === version(6));
});

test("thinning leaves old versions sparse and each program's latest until last", () => {
  const minutesAgo = (...all) => all.map((minutes) => ({ minutes, time: Date.now() - minutes * 60_000 }));
  const histories = [minutesAgo(9000, 5002, 5001, 5000, 3, 2, 1), minutesAgo(20_000)];
  const order = Array.from({ length: 8 }, () => takeLeastMissed(histories).minutes);
  assert.deepEqual([order[0], order.slice(-2), takeLeastMissed(histories)], [5001, [20_000, 1], undefined]);
});

test("a comparison of lines gives both texts, and marks as few lines as it can", () => {
  const lines = compareLines("a\nb\nc\nd\ne", "a\nc\nx\nd\ne\nb");
  assert.equal(lines.map(({ side, text }) => ({ both: "", old: "-", next: "+" })[side] + text).join(" "), "a -b c +x d e +b");
  const [old, next] = [2, 3].map((factor) => Array.from({ length: 3000 }, (_, index) => index * factor).join("\n"));
  const without = (side) => compareLines(old, next).filter((line) => line.side !== side).map(({ text }) => text).join("\n");
  assert.ok(without("next") === old && without("old") === next);
});
