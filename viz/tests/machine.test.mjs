// The machine in the playground and in the player: its states, its garbage, the debugger's moves and the memory.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { SOURCE, STATIC_URL, act, command, copied, fragment, idle, launch, open, state, term } from "./harness.mjs";

const browser = await launch();
after(() => browser.close());

const example = (name) => readFileSync(new URL(`../../examples/${name}.pfj`, import.meta.url), "utf8");
const text = (page, selector) => page.locator(selector).first().textContent();
const heading = (page) => text(page, ".rule h3");
const frames = (page) => page.locator(".run:first-child [data-key^=frame]").count();
const garbage = (page) => page.locator("[data-key=garbage]").allTextContents();

async function start(t, name, options) {
  const page = await open(t, browser, STATIC_URL + fragment(example(name), options));
  await act(page, "check", "#machine");
  return page;
}

test("the switch shows the states of trace --machine, forwards and back", async (t) => {
  const states = command(["trace", "--example", "leak", "--machine"]);
  const page = await start(t, "leak");
  const expect = async ({ transition, stack, term: written }) => {
    assert.deepEqual([(await heading(page)).split(" ")[0], await frames(page), await term(page)], [transition ?? "start", stack.length, written]);
  };
  for (const expected of states) {
    await expect(expected);
    await act(page, "key", "ArrowRight");
  }
  assert.equal(await state(page), "step 10, normal form");
  for (const expected of states.slice(-5).reverse()) {
    await expect(expected);
    await act(page, "click", "#back");
  }
  await act(page, "key", "m");
  assert.deepEqual([await frames(page), await page.isVisible("#over"), (await heading(page)).split(" ")[0]], [0, false, "Next:"]);
});

test("a link and a reload keep the machine's state, and an edit keeps the switch", async (t) => {
  const page = await start(t, "leak");
  await act(page, "check", "#keep-garbage");
  for (let count = 0; count < 4; count++) await act(page, "click", "#forward");
  const link = await copied(page, "#link");
  assert.match(link, /#v3\./);
  await act(page, "reload");
  for (const shown of [page, await open(t, browser, link)]) {
    assert.deepEqual([await heading(shown), await state(shown), await shown.isChecked("#keep-garbage")], ["return", "step 2", true]);
  }
  await act(page, "fill", SOURCE, "class {");
  await act(page, "click", "#show-memory");
  assert.match(await text(page, "#memory .plots"), /has an error/);
  await page.click("#memory .close");
  await act(page, "fill", SOURCE, example("tail-call"));
  assert.deepEqual([await heading(page), await page.isChecked("#machine")], ["start", true]);
});

test("a stored link of version 3 opens whole", async (t) => {
  const page = await open(t, browser, STATIC_URL + readFileSync(new URL("link-v3.txt", import.meta.url), "utf8").trim());
  assert.deepEqual([await term(page, 0), await term(page, 1)], ["new A().first(new A(), new A().id())", "new A().id().id()"]);
  assert.deepEqual([await state(page), await page.locator(".rule h3").nth(1).textContent(), await page.isChecked("#keep-garbage")], ["step 2", "unwind", true]);
});

test("garbage is shown once, or kept until it is collected", async (t) => {
  const page = await start(t, "leak");
  for (let count = 0; count < 2; count++) await act(page, "click", "#next-step");
  assert.deepEqual(await garbage(page), ["garbage, 1 node"]);
  await act(page, "click", "#forward");
  assert.deepEqual(await garbage(page), []);
  await act(page, "check", "#keep-garbage");
  for (let count = 0; count < 2; count++) await act(page, "click", "#next-step");
  assert.deepEqual(await garbage(page), ["garbage, 2 nodes"]);
  await act(page, "click", "#collect");
  assert.deepEqual(await garbage(page), []);
});

test("a strategy with no stack says so, and still steps", async (t) => {
  const page = await start(t, "leak");
  await act(page, "selectOption", ".strategy", "parallel");
  await act(page, "click", "#forward");
  assert.match(await text(page, "#notice"), /parallel has no stack/);
  assert.equal(await state(page), "step 1");
});

test("over, out and force move as in the REPL, and the sequence lists the forced steps", async (t) => {
  const page = await start(t, "tail-call", { expression: "Item^3(End).even().not()" });
  await act(page, "check", "#compact");
  for (let count = 0; count < 3; count++) await act(page, "click", "#next-step");
  await act(page, "click", "#show-calls");
  assert.deepEqual((await page.locator(".calls button").allTextContents()).map((line) => line.split(" ")[1]), ["Item.even", "Item.even", "(main)"]);
  await act(page, "click", "#out");
  assert.equal(await term(page), "True.not().not()");
  await act(page, "click", "#over");
  assert.equal(await term(page), "False.not()");

  await act(page, "fill", SOURCE, example("leak"));
  await act(page, "fill", "#expression-text", "Done.lazily(Off.toggle().toggle())");
  await act(page, "click", "#force");
  await page.locator(".spot.redex").nth(1).press("Enter");
  await idle(page);
  assert.deepEqual([await term(page), await state(page)], ["Done.lazily(Off)", "step 2"]);
  await act(page, "reload");
  await act(page, "click", "[data-tab=sequence]");
  assert.match(await text(page, "#sequence .answer"), /1 →Done\.lazily\(On\.toggle\(\)\)invoke Off\.toggle2 →Done\.lazily\(Off\)invoke On\.toggle/);
  await act(page, "click", "[data-tab=steps]");
  await act(page, "click", "#back");
  assert.equal(await term(page), "Done.lazily(On.toggle())");
});

test("a stuck run shows its chain of calls without being asked", async (t) => {
  const page = await open(t, browser, STATIC_URL + fragment(example("null")));
  assert.ok(await page.isHidden(".calls"));
  await act(page, "click", "#last");
  assert.match(await text(page, ".calls"), /at Link\.third \(a\.pfj:11:.*at \(main\).*The null was put there.*at \(main\)/);
});

test("a click on the plot of the memory goes to that step", async (t) => {
  const page = await start(t, "leak", { expression: "Succ^8(Zero).presses(Done).lazily(Off)" });
  await act(page, "click", "#show-memory");
  assert.match(await text(page, "#memory svg"), /memory over 1,790 steps.*pending in Press\.lazily/s);
  const tick = await page.locator("#memory svg text", { hasText: /^1,000$/ }).boundingBox();
  await page.mouse.click(tick.x + tick.width / 2, tick.y - 60);
  await idle(page);
  assert.ok(Math.abs(Number((await state(page)).replace(/\D/g, "")) - 1000) < 10, await state(page));
  await act(page, "click", "#show-memory");
  await act(page, "click", "#memory .plots button");
  assert.match(await state(page), /^step 1,[45]\d\d$/);
});

test("the second run takes an expression of its own, even one with an error, and Compare lists both", async (t) => {
  const page = await start(t, "tail-call");
  await act(page, "check", "#pair");
  const type = async (expression) => {
    await page.locator(".other input").nth(1).fill(expression);
    await act(page, "key", "Enter");
  };
  await type("Item(End).evn()");
  assert.match(await text(page, "#notice"), /second expression has an error/);
  assert.equal(await page.locator(".other input").nth(1).inputValue(), "Item(End).evn()");
  await type("Item^3(End).even()");
  await act(page, "click", "#last");
  assert.deepEqual([await term(page, 0), await term(page, 1), await page.locator(".strategy").nth(1).inputValue()], ["new End()", "new False()", "lazy"]);
  await act(page, "click", "[data-tab=comparison]");
  const stacks = await page.$$eval("#comparison tr", (rows) => rows.filter((row) => row.cells[0].textContent === "lazy").map((row) => row.cells[5].textContent));
  assert.deepEqual(stacks, ["1", "4"]);
  await act(page, "selectOption", "#examples", "peano");
  await act(page, "click", "[data-tab=steps]");
  assert.equal(await page.locator(".other input").nth(1).inputValue(), "");
});

test("the player goes through the states of two expressions", async (t) => {
  const folder = mkdtempSync(join(tmpdir(), "pfj-"));
  t.after(() => rmSync(folder, { recursive: true }));
  const [file, expressions] = [join(folder, "run.html"), ["Item^2(End).last()", "Item^2(End).even()"]];
  spawnSync(process.env.PFJ_MACHINE, ["view", "--example", "tail-call", "--machine", ...expressions.flatMap((it) => ["-e", it]), "-o", file]);
  const states = command(["trace", "--example", "tail-call", "--machine", "-e", expressions[1]]);
  const page = await browser.newPage({ reducedMotion: "reduce" });
  t.after(() => page.close());
  await page.goto(pathToFileURL(file).href);
  assert.deepEqual(await page.locator(".name").allTextContents(), expressions);
  for (const [index, { transition, stack }] of states.entries()) {
    const second = page.locator(".run").nth(1);
    const shown = [await text(page, "#position"), (await text(second, ".rule h3")).split(" ")[0], await second.locator("[data-key^=frame]").count()];
    assert.deepEqual(shown, [`state ${index} of ${states.length - 1}`, transition ?? "start", stack.length]);
    await page.keyboard.press("ArrowRight");
  }
  await page.goto(`${pathToFileURL(file).href}#step=2`);
  await page.waitForSelector(".run:first-child .state:text-is('step 2')");
});
