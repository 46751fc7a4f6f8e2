// Assignment in place in the playground.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { STATIC_URL, act, command, copied, launch, open, serve, state, term } from "./harness.mjs";

const [browser, server] = [await launch(), await serve(["--assign", "in-place"])];
after(async () => {
  server.end();
  await browser.close();
});

const shownTerm = (page, run = 0) => page.locator(".run .term").nth(run).textContent();
const tabs = (page) => page.locator("[role=tab]:visible").allTextContents();

test("a ring is made, a write is marked and taken back, and a link keeps it all", async (t) => {
  const page = await open(t, browser, STATIC_URL);
  await act(page, "selectOption", "#examples", "ring");
  assert.deepEqual([await page.inputValue("#book"), await tabs(page)], ["in-place", ["Steps", "Sequence", "Approximant", "Compare"]]);
  await act(page, "click", "#last");
  assert.equal(await shownTerm(page), command(["run", "--example", "ring", "--assign", "in-place"])[0].shared);
  assert.equal(await page.locator(".graph text", { hasText: "next :=" }).count(), 1);
  const link = await copied(page, "#link");
  const other = await open(t, browser, link);
  assert.deepEqual([link.includes("#v3."), await other.inputValue("#book"), await shownTerm(other)], [true, "in-place", await shownTerm(page)]);
  await act(other, "click", "#back");
  assert.equal(await shownTerm(other), command(["trace", "--example", "ring", "--assign", "in-place"])[7].shared);
  assert.equal(await other.locator(".graph text", { hasText: ":=" }).count(), 0);
  await act(other, "selectOption", "#examples", "stream");
  assert.deepEqual([await other.inputValue("#book"), await other.inputValue(".strategy")], ["", "lazy"]);
});

test("the two assignments stand side by side, and Compare leads to the read and the write", async (t) => {
  const page = await open(t, browser, server.url);
  await act(page, "click", "#pair");
  await act(page, "click", "#last");
  await act(page, "reload");
  assert.deepEqual([await term(page, 0), await term(page, 1), await state(page, 1)], ["new B()", "new A()", await state(page, 0)]);
  await act(page, "selectOption", ".run:last-child .assign", "");
  assert.equal(await term(page, 1), "new B()");
  await act(page, "click", "[data-tab=comparison]");
  assert.match(await page.textContent("#comparison .answer"), /copy.*new A\(\).*in-place.*new B\(\).*The two disagree.*step 4 reads.*step 3 wrote/);
  assert.equal(await page.locator("#messages .hint").count(), 0);
  await act(page, "selectOption", "#book", "");
  assert.match(await page.textContent("#messages .hint"), /result is thrown away.*gives a copy/);
});
