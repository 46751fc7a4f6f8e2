// Opens the playground in either of its forms, for the tests and the benchmark.
import assert from "node:assert/strict";
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";
import { deflateSync } from "node:zlib";
import { chromium } from "playwright-core";

const { PFJ_MACHINE: binary, PLAYGROUND: file, CHROMIUM: executablePath } = process.env;
assert.ok(binary && file && executablePath, "run this with viz/test or viz/bench");

export const STATIC_FILE = file;
export const STATIC_URL = pathToFileURL(file).href;
export const launch = () => chromium.launch({ executablePath, args: ["--disable-background-networking", "--disable-component-update"] });

/** Starts `play`, and gives its URL and a way to end it. */
export async function serve(args = []) {
  const server = spawn(binary, ["play", "--no-open", ...args], { stdio: ["ignore", "pipe", "ignore"] });
  const [url] = await once(createInterface(server.stdout), "line");
  const ended = once(server, "exit");
  return { url, end: () => (server.kill(), ended) };
}

/** What the command prints with `--json`, an object for each line. */
export function command(args, input) {
  return String(spawnSync(binary, [...args, "--json"], { input }).stdout).trim().split("\n").map((line) => JSON.parse(line));
}

/** The part of a link from `#` on. */
export function fragment(text, { expression = "", runs = [{ strategy: "lazy", seed: 0, choices: [], step: 0 }], name = "a.pfj", program, view } = {}) {
  const work = { program: { files: [{ name, text }], expression, variables: "", main: 0, ...program }, runs, marks: [], view };
  return `#v${view || program?.book ? 2 : 1}.${deflateSync(JSON.stringify(work)).toString("base64url")}`;
}

/** Waits until the page has had nothing to do for two frames. */
export const settled = (page) =>
  page.waitForFunction(() => {
    const isIdle = () => document.querySelector("main").dataset.busy === "false" && !location.hash && document.querySelector("#files button");
    return isIdle() && new Promise((done) => setTimeout(() => requestAnimationFrame(() => done(isIdle())), 30));
  });

/** Opens a page. When the test ends, it must have made no error, and no request but to its own server. */
export async function open(t, browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 }, reducedMotion: "reduce", ...options });
  const [faults, home] = [[], url.split("#")[0]];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("dialog", (dialog) => faults.push(dialog.message()));
  page.on("console", (message) => message.text().includes("net::ERR_") || faults.push(message.text()));
  page.on("request", (request) => request.url().startsWith(home) || request.url().startsWith("blob:") || faults.push(request.url()));
  t.after(async () => {
    await page.close();
    assert.deepEqual(faults, []);
  });
  await page.goto(url);
  await idle(page);
  return page;
}

export async function idle(page) {
  while (!(await (await settled(page)).jsonValue()));
}

/** Does something on the page, such as `act(page, "click", "#forward")`, and waits for its effect. */
export async function act(page, method, ...args) {
  await (method === "key" ? page.keyboard.press(...args) : page[method](...args));
  await idle(page);
}

/** The term of a run as a tree, in the form that `--json` has. */
export async function term(page, run = 0) {
  const text = await page.locator(".term").nth(run).textContent();
  const [shared, open] = [new Map(), [{ text: "" }]];
  for (const [piece, label, brace] of text.matchAll(/#(\d+)(\{)?|[^#]/gs)) {
    if (brace) open.push({ label, text: "" });
    else if (piece === "}") {
      const done = open.pop();
      shared.set(done.label, done.text);
      open.at(-1).text += done.text;
    } else open.at(-1).text += label ? shared.get(label) : piece;
  }
  return open[0].text;
}

export const state = (page, run = 0) => page.locator(".state").nth(run).textContent();

/** The program's field, in the plain editor or in CodeMirror. */
export const SOURCE = '#source [aria-label="Program"]';

/** CodeMirror draws only the lines in view, so the text is asked of the editor. */
export const source = (page) => page.evaluate("pfjTestHooks.editor.text");

/** What a button puts on the clipboard. As in Safari, it must do so during the click itself. */
export async function copied(page, selector) {
  await page.evaluate(() => {
    const take = (text) => (window.copying = window.event?.type === "click" ? text : Promise.reject(new Error("the click is over")));
    navigator.clipboard.writeText = async (text) => take(text);
    navigator.clipboard.write = async ([item]) => take(item.getType("text/plain").then((blob) => blob.text()));
    window.copying = undefined;
  });
  await page.click(selector);
  await page.waitForFunction(() => window.copying !== undefined);
  return page.evaluate(() => window.copying);
}
