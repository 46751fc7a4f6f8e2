// The static playground also works in Firefox as Debian ships it, which Playwright cannot drive.
import assert from "node:assert/strict";
import { test } from "node:test";
import puppeteer from "puppeteer-core";
import { STATIC_URL, command } from "./harness.mjs";

test("the static page steps and checks in Firefox", async (t) => {
  const browser = await puppeteer.launch({ browser: "firefox", executablePath: process.env.FIREFOX, defaultViewport: null });
  t.after(() => browser.close());
  const page = await browser.newPage();
  const text = async (selector) => (await page.waitForSelector(`main[data-busy=false] ${selector}`)).evaluate((element) => element.textContent);
  await page.goto(STATIC_URL);
  assert.equal(await text(".state"), "step 0");
  await page.click("#compact");
  await page.click("#last");
  assert.equal(await text(".term"), command(["trace", "--example", "peano"]).at(-1).term);
  await page.type("#expression-text", "new Nope()");
  assert.match(await text("#messages .error"), /no class Nope/);
});
