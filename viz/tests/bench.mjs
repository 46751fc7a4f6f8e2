// Times the static playground in Chromium, from each action until the frame that shows its effect. See `viz/bench`.
import { readFileSync } from "node:fs";
import { STATIC_URL, act, fragment, idle, launch, state } from "./harness.mjs";

const RUNS = 5;
const browser = await launch();
const times = { "usable, from opening the file": [], "an error, from a keystroke": [], "a step": [], "step 10^8 of `queens`": [] };
const [usable, error, step, far] = Object.values(times);

/** In the page: the time at which `selector` matches, nothing is pending, and that has been drawn. */
function install() {
  window.shown = async (selector) => {
    do await new Promise(requestAnimationFrame);
    while (!document.querySelector(`main[data-busy=false] ${selector}`));
    await new Promise((done) => setTimeout(done));
    return performance.now();
  };
  window.usable = window.shown(".spot");
  window.timed = async (action, selector) => {
    const start = performance.now();
    action();
    return (await window.shown(selector)) - start;
  };
}

async function opened(hash = "") {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  await page.addInitScript(install);
  await page.goto(STATIC_URL + hash);
  await idle(page);
  return page;
}

for (let run = 0; run < RUNS; run++) {
  const page = await opened();
  usable.push(await page.evaluate(() => window.usable));
  for (const name of await page.locator("#examples option:not([disabled], [value^=':'])").allTextContents()) {
    await act(page, "selectOption", "#examples", name);
    for (let count = 0; count < 6; count++) step.push(await page.evaluate(() => window.timed(() => document.querySelector("#forward").click(), ".spot")));
    await page.focus('#source [aria-label="Program"]');
    await page.keyboard.press("Control+End");
    error.push(await page.evaluate(() => window.timed(() => document.execCommand("insertText", false, ")"), "#messages .error")));
  }
  await page.close();

  const queens = await opened(fragment(readFileSync(new URL("../../benches/programs/queens.pfj", import.meta.url), "utf8")));
  await queens.fill("#target", "1e8");
  far.push(await queens.evaluate(() => window.timed(() => document.querySelector("#goto button").click(), ".spot")));
  if ((await state(queens)) !== "step 100,000,000") throw new Error(await state(queens));
  await queens.close();
}
await browser.close();

console.log("| | median, ms | worst, ms |\n|---|--:|--:|");
for (const [name, list] of Object.entries(times)) {
  list.sort((a, b) => a - b);
  console.log(`| ${name} | ${list[list.length >> 1].toFixed(0)} | ${list.at(-1).toFixed(0)} |`);
}
