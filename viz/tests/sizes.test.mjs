// What must be in view, on a projector, on a phone, in a narrow frame and on laptops.
import assert from "node:assert/strict";
import { after, test } from "node:test";
import { LAPTOP, PHONE, host } from "./browsers.mjs";
import { STATIC_URL, act, fragment, idle, launch, open } from "./harness.mjs";

const [browser, hosted] = [await launch(), await host()];
after(async () => {
  hosted.end();
  await browser.close();
});

/** 720p at 150%. */
const PROJECTOR = { width: 853, height: 480 };
const SMALL_LAPTOP = { width: 1280, height: 657 };
const LINK = fragment(`class A { A m() { this } }${"\n".repeat(40)}new A().m().m()`);

const boxes = (page, selector) => page.$$eval(selector, (all) => all.map((it) => it.getBoundingClientRect().toJSON()));

/** Each element lies whole in the window, and in every box around it that scrolls. */
async function assertInView(page, selector) {
  const hidden = await page.$$eval(selector, (all) => {
    const holds = (outer, inner) => inner.top >= outer.top - 1 && inner.left >= outer.left - 1 && inner.bottom <= outer.bottom + 1 && inner.right <= outer.right + 1;
    const isSeen = (element) => {
      const own = element.getBoundingClientRect();
      for (let box = element.parentElement; box !== document.body; box = box.parentElement) {
        if (getComputedStyle(box).overflow !== "visible" && !holds(box.getBoundingClientRect(), own)) return false;
      }
      return own.width > 0 && holds(new DOMRect(0, 0, innerWidth, innerHeight), own);
    };
    return all.length === 0 ? ["there is none"] : all.filter((it) => !isSeen(it)).map((it) => it.textContent.slice(0, 40));
  });
  assert.deepEqual(hidden, [], selector);
}

for (const [name, viewport] of Object.entries({ projector: PROJECTOR, phone: PHONE })) {
  test(`a lecture fills a ${name}, and a tap ends it`, async (t) => {
    const page = await open(t, browser, STATIC_URL, { viewport, hasTouch: true });
    await act(page, "tap", "#lecture");
    assert.ok((await boxes(page, ".graph"))[0].height > viewport.height * 0.5);
    await assertInView(page, "#forward, #lecture, .graph, .term, .rule");
    await act(page, "tap", "#pair");
    await assertInView(page, "#forward, #lecture, .graph, .term");
    await act(page, "tap", "#lecture");
    assert.ok(await page.isVisible("header"));
  });
}

test("on a phone a link opens at the top, a swipe scrolls the page, and two graphs fit with Step", async (t) => {
  const page = await open(t, browser, STATIC_URL + LINK, { viewport: PHONE, hasTouch: true });
  assert.equal(await page.evaluate(() => scrollY), 0);
  await act(page, "tap", "#pair");
  await assertInView(page, "#forward, .graph");
  const [{ x, y }] = await boxes(page, ".graph");
  const session = await page.context().newCDPSession(page);
  for (const [type, rise] of [["touchStart", 0], ["touchMove", 40], ["touchMove", 120], ["touchEnd"]]) {
    await session.send("Input.dispatchTouchEvent", { type, touchPoints: rise === undefined ? [] : [{ x: x + 20, y: y + 140 - rise }] });
  }
  await page.waitForFunction(() => scrollY > 30);
  await assertInView(page, "#forward");
});

test("a frame of 720 px opens at its top, and does not scroll the page around it", async (t) => {
  hosted.pages.set("/course.html", `<p style="height: 900px"></p><iframe src="playground.html${LINK}" width="720" height="620"></iframe>`);
  const page = await browser.newPage({ viewport: LAPTOP });
  t.after(() => page.close());
  await page.goto(`${hosted.origin}/course.html`);
  const frame = page.frames()[1];
  await frame.waitForFunction(() => document.querySelector(".term")?.textContent === "new A().m().m()", null, { polling: 50, timeout: 120_000 });
  assert.deepEqual([await page.evaluate(() => scrollY), await frame.evaluate(() => scrollY)], [0, 0]);
  await page.locator("iframe").scrollIntoViewIfNeeded();
  await frame.check("#pair");
  await idle(frame);
  assert.equal(await frame.evaluate(() => scrollY), 0);
  await assertInView(frame, "#forward, .graph");
});

for (const viewport of [SMALL_LAPTOP, LAPTOP]) {
  test(`at ${viewport.width} px the header is one row, and legends, axes and captions are in view`, async (t) => {
    const page = await open(t, browser, STATIC_URL, { viewport });
    await act(page, "selectOption", "#examples", "sharing");
    assert.equal((await boxes(page, "#help"))[0].top, (await boxes(page, "#fold"))[0].top);
    await assertInView(page, "header button:not([hidden])");
    await act(page, "click", "[data-tab=comparison]");
    await assertInView(page, "#plot text, #comparison td");
    await act(page, "click", "[data-tab=paths]");
    await assertInView(page, "#paths .caption > b, #paths .caption li, #t0");
  });
}

test("premises that do not fit in a row are framed and numbered, and never just wrap", async (t) => {
  const page = await open(t, browser, STATIC_URL, { viewport: SMALL_LAPTOP });
  await act(page, "selectOption", "#book", "tapl");
  await act(page, "click", "[data-tab=typing]");
  await page.waitForSelector(".stacked");
  const { wrapped, overflow } = await page.$eval(".proof", (proof) => {
    const rows = [...proof.querySelectorAll(".inference:not(.stacked) > .premises")];
    const bottoms = (row) => new Set([...row.children].map((it) => Math.round(it.getBoundingClientRect().bottom)));
    return { wrapped: rows.filter((row) => bottoms(row).size > 1).length, overflow: proof.scrollWidth - proof.clientWidth };
  });
  assert.deepEqual({ wrapped, overflow }, { wrapped: 0, overflow: 0 });
  await page.setViewportSize({ width: 9000, height: 657 });
  await page.waitForSelector(".stacked", { state: "detached" });
});
