// Nothing stale looks current, what is known is shown at once, and the keys do what a lecturer expects.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { SOURCE, STATIC_URL, act, fragment, idle, launch, open, state, term } from "./harness.mjs";

const browser = await launch();
after(() => browser.close());

const LOOP = "class A { A m() { this.m() } }\nnew A().m()";
const start = (t, text, options) => open(t, browser, STATIC_URL + (text === undefined ? "" : fragment(text, options)));
const notice = (page) => page.textContent("#notice");

test("while the program has an error, no tab shows or hands out anything of the program before it", async (t) => {
  const page = await start(t);
  page.on("download", () => assert.fail("something was saved"));
  await page.evaluate(() => (navigator.clipboard.writeText = async (text) => (window.copying = text)));
  let buttons = 0;
  for (const book of ["", "tapl"]) {
    await act(page, "selectOption", "#book", book);
    for (const tab of await page.$$eval("[data-tab]:not([hidden])", (all) => all.map((it) => it.dataset.tab))) {
      await act(page, "click", `[data-tab=${tab}]`);
      await act(page, "fill", SOURCE, "class Old { Old m() { return this; } }\nnew Old().m()");
      assert.equal(await page.locator(`#${tab} [data-needs][aria-disabled=true], #${tab} .stale`).count(), 0, tab);
      await act(page, "fill", SOURCE, "class {");
      assert.match(await page.innerText("#results"), /expected a class name/, tab);
      if (tab === "steps") assert.equal(await page.locator("#runs.stale[inert]").count(), 1);
      else assert.doesNotMatch(await page.innerText(`#${tab}`), /Old/, tab);
      for (const button of await page.locator(`#${tab} [data-needs]`).all()) {
        await page.evaluate(() => document.querySelector("#notice").replaceChildren());
        await button.click({ force: true });
        assert.match(await notice(page), /no answer to take that from/, tab);
        buttons++;
      }
    }
  }
  assert.deepEqual([buttons, await page.evaluate(() => window.copying)], [14, undefined]);
  await page.click("[data-tab=steps]");
  await page.click("#lecture");
  assert.ok(await page.isVisible("#fault"));
});

test("a stop on the way to a link's late step leaves that link's own first step", async (t) => {
  const page = await start(t);
  await page.evaluate((link) => (location.hash = link), fragment(LOOP, { runs: [{ strategy: "random", seed: 0, choices: [], step: 9e8 }] }));
  await page.waitForSelector("#runs.stale");
  await page.waitForSelector("#progress:has-text('steps')");
  await act(page, "click", "#stop");
  assert.deepEqual([await term(page), await state(page), await page.locator("#runs.stale").count()], ["new A().m()", "step 0", 0]);
  assert.match(await notice(page), /on the way to step 900,000,000/);
});

test("a stop on the way to one's own step leaves the run where its picture is", async (t) => {
  const page = await start(t, LOOP, { runs: [{ strategy: "random", seed: 0, choices: [], step: 1 }] });
  await act(page, "click", ".spot.next", { position: { x: 8, y: 8 } });
  await page.evaluate(() => {
    for (const key of Object.keys(sessionStorage)) sessionStorage.setItem(key, sessionStorage.getItem(key).replace(/("ownSteps":.*?"step":)2/, (_, start) => `${start}900000000`));
  });
  await act(page, "reload");
  await page.click("#own-steps");
  await page.waitForSelector("#progress:has-text('steps')");
  await act(page, "click", "#stop");
  await act(page, "click", "#forward");
  assert.equal(await state(page), "step 3");
});

test("what was typed about one example does not follow to the next", async (t) => {
  const page = await start(t);
  await act(page, "click", "[data-tab=comparison]");
  await page.fill("#grow", "?.mul(?)");
  await act(page, "selectOption", "#examples", "lists");
  assert.deepEqual([await page.locator("#comparison .error").count(), await page.locator("#plot svg").count()], [0, 1]);
  await act(page, "selectOption", "#book", "tapl");
  await act(page, "click", "[data-tab=typing]");
  await page.fill("#judgement", "Pair OK");
  await act(page, "selectOption", "#examples", "upcast");
  assert.deepEqual([await page.inputValue("#judgement"), await page.locator("#typing .error").count()], ["", 0]);
});

test("the verdicts come before the slice, and outlast a stop", async (t) => {
  const page = await start(t, "class Nat { Nat add(Nat n) { new Succ(this.add(n)) } } class Succ extends Nat { Nat pred }\nnew Nat().add(new Nat())");
  await page.click("[data-tab=analyses]");
  await page.waitForSelector("#analyses td .no");
  await page.waitForSelector("#slice:has-text('Looking for dead code')");
  await act(page, "key", "Escape");
  assert.match(await page.innerText("#analyses"), /was stopped[^]*Nat\.add[^]*Step through this call/);
});

test("a loop is explained in Analyses and cut short in Sequence, and top is said to mean nothing", async (t) => {
  const page = await start(t, LOOP);
  await act(page, "click", "[data-tab=analyses]");
  assert.match(await page.innerText("#slice"), /never gives a result/);
  await act(page, "click", "[data-tab=sequence]");
  await act(page, "click", "#sequence .all");
  assert.match(await notice(page), /has not ended after 1,000 steps/);
  await act(page, "selectOption", "#examples", "paper-upcast");
  await act(page, "click", "[data-tab=derivation]");
  assert.match(await page.innerText("#derivation .answer"), /^only\s+A : top[^]*nothing is known/);
  assert.equal(await page.locator(".verdict .yes").count(), 0);
});

test("a clicker steps, the keys work after a choice from a list, and Go takes a decimal power", async (t) => {
  const page = await start(t);
  for (const [list, value] of [["#examples", "sharing"], [".strategy", "name"]]) {
    await page.focus(list);
    await act(page, "selectOption", list, value);
    for (const key of ["Home", "PageDown", "ArrowRight", "PageDown", "PageUp", "l", "t"]) await act(page, "key", key);
    assert.deepEqual([await page.inputValue(list), await state(page), await page.isVisible("header")], [value, "step 2", false]);
    assert.equal(await page.getAttribute("html", "class"), list === "#examples" ? "dark" : "");
    await page.keyboard.press("l");
    await idle(page);
  }
  await act(page, "fill", SOURCE, LOOP);
  await page.fill("#target", "1.5e6");
  await act(page, "press", "#target", "Enter");
  assert.equal(await state(page), "step 1,500,000");
  await act(page, "key", "PageDown");
  assert.equal(await state(page), "step 1,500,001");
});
