// Graphs and terms can be read, on a laptop and on a phone, in both browsers.
import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { LAPTOP, PHONE, SOURCE, bothForms, inEachBrowser } from "./browsers.mjs";
import { command, fragment } from "./harness.mjs";

const { hosted, urls, end } = await bothForms();
after(end);

const QUEENS = fileURLToPath(new URL("../../benches/programs/queens.pfj", import.meta.url));

/** Nodes glide, and are measured where they come to rest. */
function withoutMotion() {
  const usual = matchMedia;
  window.matchMedia = (query) => (query.includes("reduced-motion") ? { matches: true } : usual(query));
}

/** In the page: all that keeps a graph or its term from being read. */
function faults(least) {
  const found = [];
  for (const graph of document.querySelectorAll("svg.graph")) {
    const pane = graph.getBoundingClientRect();
    const isInside = (element) => {
      const { left, top, right, bottom } = element.getBoundingClientRect();
      return left >= pane.left - 1 && top >= pane.top - 1 && right <= pane.right + 1 && bottom <= pane.bottom + 1;
    };
    const size = Math.min(...[...graph.querySelectorAll("text")].map((text) => text.getAttribute("font-size") * text.getScreenCTM().a));
    if (!(size >= least - 0.01 && size < 100)) found.push(`text of ${size} px`);
    const redex = graph.querySelector('[stroke-width="2.8"]');
    if (redex && !isInside(redex)) found.push("the redex is out of view");
    const isOutside = (box) => box.left > pane.right || box.top > pane.bottom || box.right < pane.left || box.bottom < pane.top;
    const hasMore = [...graph.querySelectorAll(".nodes > g")].some((node) => isOutside(node.getBoundingClientRect()));
    if (hasMore && !graph.parentElement.querySelector(".more:not([hidden])")) found.push("nothing says that there is more");
  }
  for (const term of document.querySelectorAll(".term")) {
    const texts = document.createTreeWalker(term, NodeFilter.SHOW_TEXT);
    while (texts.nextNode()) {
      for (const { index, 0: word } of texts.currentNode.data.matchAll(/\w+/g)) {
        const range = new Range();
        range.setStart(texts.currentNode, index);
        range.setEnd(texts.currentNode, index + word.length);
        if (new Set([...range.getClientRects()].filter(({ width }) => width > 0).map(({ top }) => Math.round(top))).size > 1) found.push(`${word} is broken`);
      }
    }
  }
  if (document.documentElement.scrollWidth > innerWidth) found.push("the page is too wide");
  return found;
}

const assertReadable = async (tab, what, least = 11) => assert.deepEqual(await tab.page.evaluate(faults, least), [], what);

inEachBrowser((visitor) => {
  for (const [size, viewport] of Object.entries({ laptop: LAPTOP, phone: PHONE })) {
    test(`every example can be read on a ${size}`, async (t) => {
      const tab = await (await visitor(t))(urls.static, { viewport, prepare: withoutMotion });
      for (const { term } of command(["trace", "--example", "peano"])) {
        await assertReadable(tab, term);
        await tab.click("#forward");
      }
      for (const example of await tab.page.$$eval("#examples option:enabled", (all) => all.map((it) => it.value))) {
        await tab.pick("#examples", example);
        await tab.goTo(6);
        await assertReadable(tab, example);
      }
      await tab.pick("#examples", "sharing");
      await tab.click("#pair");
      await tab.goTo(9);
      await assertReadable(tab, "side by side");
      await tab.click(".zoom-out");
      assert.match(String(await tab.page.evaluate(faults, 14)), /text of/);
    });

    test(`a huge graph, and a recording, can be read on a ${size}`, async (t) => {
      const open = await visitor(t);
      const tab = await open(urls.served + fragment(readFileSync(QUEENS, "utf8")), { viewport, prepare: withoutMotion });
      await tab.goTo("1e8");
      for (let count = 0; count < 4; count++) {
        await assertReadable(tab, await tab.text(".state"));
        await tab.click("#forward");
      }
      for (const recording of [["--example", "peano"], ["--example", "sharing", "-s", "lazy,name"], [QUEENS, "--steps", "5000..5012"]]) {
        hosted.pages.set("/run.html", spawnSync(process.env.PFJ_MACHINE, ["view", ...recording, "-o", "-"], { maxBuffer: 1e8 }).stdout);
        const player = await open(`${hosted.origin}/run.html`, { viewport, prepare: withoutMotion, waits: false });
        await player.page.waitForSelector(".camera[transform]");
        assert.ok(await player.shows(".zoom-in"));
        for (let count = 0; count < 12; count++) {
          await assertReadable(player, `${recording}, ${count}`);
          await player.page.keyboard.press("ArrowRight");
        }
      }
    });
  }

  test("the graph gets more room from a splitter, a folded editor and the lecture mode", async (t) => {
    const tab = await (await visitor(t))(urls.static, { prepare: withoutMotion });
    const widths = [];
    const measure = async () => widths.push(await tab.page.$eval("svg.graph", (graph) => graph.getBoundingClientRect().width));
    await measure();
    await tab.page.focus("#editor-splitter");
    await tab.page.keyboard.press("ArrowLeft");
    await measure();
    await tab.click("#fold");
    await tab.reload();
    await measure();
    assert.ok(widths[0] < widths[1] && widths[1] < widths[2], String(widths));
    await tab.goTo(6);
    await tab.click("#lecture");
    await assertReadable(tab, "a lecture", 16);
    await tab.page.keyboard.press("Escape");
    assert.ok(await tab.shows("header"));
  });

  test("all text has enough contrast, in both themes", async (t) => {
    const tab = await (await visitor(t))(urls.static, { prepare: withoutMotion });
    await tab.page.evaluate(readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8") + ";0");
    const assertClear = async (what) => {
      const failures = await tab.page.evaluate(async () => {
        const { violations, passes } = await window.axe.run({ runOnly: ["color-contrast"] });
        return passes.length === 0 ? ["nothing was checked"] : violations.flatMap(({ nodes }) => nodes.map((node) => node.html + node.failureSummary));
      });
      assert.deepEqual(failures, [], what);
    };
    for (const theme of ["light", "dark"]) {
      for (const [book, example] of [["tapl", "pair"], ["", "analyses"]]) {
        await tab.pick("#book", book);
        await tab.pick("#examples", example);
        for (const name of await tab.page.$$eval("[data-tab]:not([hidden])", (all) => all.map((it) => it.dataset.tab).reverse())) {
          await tab.click(`[data-tab="${name}"]`);
          await assertClear(`${name}, ${theme}`);
        }
      }
      await tab.fill(SOURCE, "class A { A m() { nope } } (A) new Object()");
      await assertClear(`an error, ${theme}`);
      await tab.click("#theme");
    }
  });
});
