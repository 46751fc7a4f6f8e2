// Drives the player in Chromium. `viz/test` installs what this needs, and runs it.
import assert from "node:assert/strict";
import { execFileSync, spawnSync } from "node:child_process";
import { copyFileSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath, pathToFileURL } from "node:url";
import { chromium } from "playwright-core";

const { PFJ_MACHINE: binary, CHROMIUM: executablePath } = process.env;
assert.ok(binary && executablePath, "run these tests with viz/test");
const folder = mkdtempSync(join(tmpdir(), "pfj-player-"));
const browser = await chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-component-update"] });
after(async () => {
  await browser.close();
  rmSync(folder, { recursive: true });
});

const PEANO = ["--example", "peano"];
const SIDE_BY_SIDE = ["--example", "sharing", "--strategy", "lazy,name"];
let pages = 0;

/** Opens a page for these arguments. When the test ends, it must have made no error and no request. */
async function open(t, args, { fragment = "", ...options } = {}) {
  const file = join(folder, `${pages++}.html`);
  assert.match(String(spawnSync(binary, ["view", ...args, "-o", file]).stderr), /wrote/);
  const url = pathToFileURL(file).href;
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, reducedMotion: "reduce", offline: true, ...options });
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url + fragment);
  return page;
}

const step = async (page) => Number(await page.inputValue("#timeline"));
const camera = (page) => page.getAttribute(".camera", "transform");

test("keys, buttons and the timeline move through the run", async (t) => {
  const page = await open(t, PEANO);
  for (const [key, expected] of [["ArrowRight", 1], ["Shift+ArrowRight", 11], ["ArrowLeft", 10], ["End", 19], ["ArrowRight", 19], ["Home", 0]]) {
    await page.keyboard.press(key);
    assert.equal(await step(page), expected, key);
  }
  await page.click("#forward");
  await page.click("#forward");
  await page.click("#back");
  assert.equal(await page.textContent("#position"), "step 1 of 19");
  await page.fill("#timeline", "19");
  assert.equal(await page.textContent(".state"), "step 19, normal form");
  await page.keyboard.press("ArrowLeft");
  assert.equal(await step(page), 18);
});

test("play runs to the end, and pause holds", async (t) => {
  const page = await open(t, PEANO);
  await page.clock.install();
  await page.keyboard.press("Space");
  await page.clock.runFor(3000);
  await page.keyboard.press("Space");
  const paused = await step(page);
  await page.clock.runFor(10_000);
  assert.ok(paused >= 3 && paused < 19 && (await step(page)) === paused);
  await page.click("#play");
  await page.clock.runFor(30_000);
  assert.deepEqual([await step(page), await page.getAttribute("#play", "aria-label")], [19, "Play"]);
});

test("the step is in the fragment", async (t) => {
  const page = await open(t, PEANO, { fragment: "#step=7" });
  assert.equal(await step(page), 7);
  await page.keyboard.press("ArrowRight");
  await page.waitForURL(/#step=8$/);
  await page.evaluate(() => (location.hash = "step=999"));
  await page.waitForFunction(() => document.querySelector("#timeline").value === "19");
});

test("the panel shows the rule, the redex, the approximant and the running method", async (t) => {
  const page = await open(t, [...PEANO, "--compact"], { fragment: "#step=3" });
  assert.equal(await page.textContent(".rule h3"), "Next: invoke Succ.add at peano.pfj:18");
  assert.equal(await page.textContent(".sentence"), "The call becomes the body of Succ.add, with this and n filled in.");
  assert.equal(await page.textContent(".term mark"), "#1{Succ^2(Zero)}.add(Succ^2(Zero).pred.mul(Succ(#1)))");
  assert.equal(await page.textContent(".approximant"), "Succ(Ω)");
  assert.deepEqual(await page.locator(".running").allTextContents(), ["  Nat add(Nat n) { new Succ(this.pred.add(n)) }"]);
  assert.equal(await page.textContent(".source mark"), "add");
});

test("it jumps to the uses of a method", async (t) => {
  const page = await open(t, PEANO);
  await page.selectOption("#target", "Zero.add");
  for (const [key, expected] of [["n", 7], ["n", 16], ["n", 16], ["p", 7]]) {
    await page.keyboard.press(key);
    assert.equal(await step(page), expected);
  }
  assert.ok(await page.isDisabled("#previous-use"));
});

test("runs play side by side, and one that has ended stays at its end", async (t) => {
  const page = await open(t, SIDE_BY_SIDE, { fragment: "#step=20" });
  assert.deepEqual(await page.locator(".stage h2").allTextContents(), ["lazy step 13, normal form", "name step 20"]);
  const [left, right] = await Promise.all([0, 1].map((index) => page.locator(".stage").nth(index).boundingBox()));
  assert.ok(left.y === right.y && left.x + left.width <= right.x);
});

test("nodes glide while the view holds still, unless motion is reduced", async (t) => {
  for (const [reducedMotion, glides] of [["no-preference", true], ["reduce", false]]) {
    const page = await open(t, PEANO, { reducedMotion });
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(60_000);
    const where = () => page.getAttribute(`.nodes [data-key="${key}"]`, "transform");
    const places = () => page.$$eval(".nodes [data-key]", (nodes) => nodes.map((node) => [node.dataset.key, node.getAttribute("transform")]));
    const placesAfter = async (press) => {
      await page.keyboard.press(press);
      await page.clock.runFor(2000);
      return new Map(await places());
    };
    // The first node that a step moves.
    let key;
    for (let earlier = new Map(await places()), count = 0; !key && count < 19; count++) {
      const later = await placesAfter("ArrowRight");
      [key] = [...earlier].find(([it, place]) => later.has(it) && later.get(it) !== place) ?? [];
      earlier = later;
    }
    await placesAfter("ArrowLeft");
    const [view, before] = [await camera(page), await where()];
    await page.keyboard.press("ArrowRight");
    await page.clock.runFor(250);
    const during = await where();
    await page.clock.runFor(1000);
    assert.notEqual(during, before);
    assert.equal(during !== (await where()), glides);
    assert.equal(await camera(page), view);
  }
});

test("pan and zoom last until the graph is fitted again", async (t) => {
  const page = await open(t, PEANO);
  const views = [await camera(page)];
  await page.mouse.move(300, 300);
  await page.mouse.down();
  await page.mouse.move(400, 350);
  await page.mouse.up();
  views.push(await camera(page));
  await page.click(".zoom-in");
  views.push(await camera(page));
  await page.keyboard.press("ArrowRight");
  await page.keyboard.press("ArrowLeft");
  assert.deepEqual([new Set(views).size, await camera(page)], [3, views[2]]);
  await page.keyboard.press("f");
  assert.equal(await camera(page), views[0]);
});

test("the saved picture is the one that draw writes, in either theme", async (t) => {
  const page = await open(t, PEANO, { fragment: "#step=5", colorScheme: "dark" });
  const fill = () => page.locator(".nodes text").first().evaluate((text) => getComputedStyle(text).fill);
  const [dark, [download]] = [await fill(), await Promise.all([page.waitForEvent("download"), page.click(".save")])];
  assert.equal(readFileSync(await download.path(), "utf8"), String(execFileSync(binary, ["draw", ...PEANO, "--step", "5"])));
  await page.click("#theme");
  assert.notEqual(await fill(), dark);
});

test("nothing spills over the side, on a laptop or a phone", async (t) => {
  for (const args of [PEANO, SIDE_BY_SIDE]) {
    for (const viewport of [{ width: 1280, height: 720 }, { width: 360, height: 740 }]) {
      const page = await open(t, args, { viewport, fragment: "#step=4" });
      const spilling = await page.$$eval("button:not(dialog *), select, input, .card, .nodes > g", (elements) =>
        elements.filter((element) => element.getBoundingClientRect().right > innerWidth).map((element) => element.outerHTML),
      );
      assert.deepEqual(spilling, []);
    }
  }
});

test("markup in comments, names and file names stays text", async (t) => {
  const name = "<img src=x onerror=console.log(1)> @@data@@ <!--.pfj";
  const original = fileURLToPath(new URL("../../tests/cases/names.pfj", import.meta.url));
  copyFileSync(original, join(folder, name));
  const page = await open(t, [join(folder, name)], { fragment: "#step=1" });
  assert.equal(await page.textContent("h1"), name);
  assert.equal(await page.locator(".line").first().textContent(), readFileSync(original, "utf8").split("\n")[0]);
  const labels = await page.locator(".nodes text").allTextContents();
  assert.ok(["new Größe", "edge", "$x", "名前"].every((label) => labels.includes(label)), String(labels));
});
