// Runs the same tests in Chromium and in Firefox as Debian ships it, which Playwright cannot drive.
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { after, before, describe } from "node:test";
import puppeteer from "puppeteer-core";
import { SOURCE, STATIC_FILE, serve, source } from "./harness.mjs";

const LAUNCHES = {
  Chromium: {
    executablePath: process.env.CHROMIUM,
    args: ["--disable-background-networking", "--disable-component-update", ...(process.getuid?.() === 0 ? ["--no-sandbox"] : [])],
  },
  Firefox: { browser: "firefox", executablePath: process.env.FIREFOX },
};
export const LAPTOP = { width: 1366, height: 657 };
export const PHONE = { width: 390, height: 740 };
export { SOURCE };

/** A static host on this computer. It serves `pages` by path, and the playground at any other, under `?policy=`. */
export async function host() {
  const [playground, pages] = [readFileSync(STATIC_FILE), new Map()];
  const server = createServer((request, response) => {
    const { pathname, searchParams } = new URL(request.url, "http://localhost");
    const policy = searchParams.has("policy") ? { "content-security-policy": searchParams.get("policy") } : {};
    response.writeHead(200, { "content-type": "text/html; charset=utf-8", ...policy }).end(pages.get(pathname) ?? playground);
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  return { origin, url: `${origin}/playground.html`, pages, end: () => server.close().closeAllConnections() };
}

/** A page or a frame that holds the playground. */
export class Tab {
  constructor(page) {
    this.page = page;
  }

  /** Waits until it has had nothing to do for a moment. It uses no animation frames, which a tab in the background lacks. */
  async idle() {
    const isIdle = () => this.page.evaluate(() => document.querySelector("main")?.dataset.busy === "false" && !location.hash && !!document.querySelector("#files button")).catch(() => false);
    for (let tries = 0, streak = 0; streak < 2; tries++) {
      if (tries > 1500) throw new Error("the page does not come to rest");
      streak = (await isIdle()) ? streak + 1 : 0;
      await new Promise((wake) => setTimeout(wake, 40));
    }
    return this;
  }

  async click(selector) {
    await this.page.bringToFront?.();
    await this.page.click(selector);
    await this.idle();
  }

  /** Replaces the text of a field, as pasting over it does. */
  async fill(selector, text) {
    const replace = (field, value) => {
      if (!field.isContentEditable) return Object.assign(field, { value }).dispatchEvent(new Event("input", { bubbles: true }));
      const { view } = globalThis.pfjTestHooks.editor;
      return view.dispatch({ changes: { from: 0, to: view.state.doc.length, insert: value } });
    };
    await this.page.$eval(selector, replace, text);
    await this.idle();
  }

  async pick(selector, value) {
    await this.page.select(selector, value);
    await this.idle();
  }

  async follow(fragment) {
    await this.page.evaluate((hash) => void (location.hash = hash), fragment);
    await this.idle();
  }

  async reload() {
    await this.page.reload();
    await this.idle();
  }

  async goTo(step) {
    await this.fill("#target", String(step));
    await this.click("#goto button");
  }

  text(selector) {
    if (selector === SOURCE) return source(this.page);
    return this.page.$eval(selector, (element) => element.value ?? element.textContent);
  }

  shows(selector) {
    return this.page.$eval(selector, (element) => element.checkVisibility());
  }

  /** The text of each program under "My work", as opening it gives it. It leaves the last one open. */
  async programs() {
    await this.click("#my-work");
    const [names, texts] = [await this.page.$$eval("#programs b", (all) => all.map((it) => it.textContent)), []];
    for (const name of names) {
      await this.click(`#programs [aria-label="Open ${name}"]`);
      texts.push(await this.text(SOURCE));
      await this.click("#my-work");
    }
    await this.click("#work .close");
    return texts.sort();
  }
}

/** Calls `tests` for each browser. It gets `visitor(t)`, who has storage of their own and gives a way to open tabs. */
export function inEachBrowser(tests) {
  for (const [name, options] of Object.entries(LAUNCHES)) {
    describe(name, () => {
      let browser;
      before(async () => (browser = await puppeteer.launch({ ...options, defaultViewport: LAPTOP })));
      after(() => browser.close());
      tests(async (t) => {
        const [context, errors] = [await browser.createBrowserContext(), []];
        t.after(async () => {
          await context.close();
          if (errors.length > 0) throw errors[0];
        });
        return async (url, { prepare, viewport, waits = true } = {}) => {
          const page = await context.newPage();
          page.on("pageerror", (error) => waits && errors.push(error));
          if (viewport) await page.setViewport(viewport);
          if (prepare) await page.evaluateOnNewDocument(prepare);
          await page.goto(url);
          return waits ? new Tab(page).idle() : new Tab(page);
        };
      });
    });
  }
}

/** Both forms of the playground, by name, and a way to end them. */
export async function bothForms() {
  const [hosted, served] = [await host(), await serve(["--port", "0"])];
  return { hosted, urls: { static: hosted.url, served: served.url }, end: () => [hosted, served].forEach((it) => it.end()) };
}
