// Drives both forms of the playground in Chromium. `viz/test` installs what this needs, and runs it.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { after, describe, test } from "node:test";
import { SOURCE, STATIC_FILE, STATIC_URL, act, command, copied, fragment, idle, launch, open, serve, source, state, term } from "./harness.mjs";

const [browser, server, folder] = [await launch(), await serve(["--max-memory", "256M"]), mkdtempSync(join(tmpdir(), "pfj-playground-"))];
after(async () => {
  server.end();
  await browser.close();
  rmSync(folder, { recursive: true });
});

const example = (name) => readFileSync(new URL(`../../examples/${name}.pfj`, import.meta.url), "utf8");
const trace = (name, ...args) => command(["trace", "--example", name, ...args]).map((line) => line.term);
const notice = (page) => page.textContent("#notice");
const PAIRS = "class A {} class B {} class P { Object a; Object b; P loop() { this.loop() } P grow() { new P(this.grow(), this.grow()) } }\n";
const TWO_REDEXES = `${PAIRS}new P(new P(new A(), null).a, new P(null, new B()).b)`;

async function goTo(page, step) {
  await page.fill("#target", step);
  await act(page, "press", "#target", "Enter");
}

async function downloaded(page, selector) {
  const [download] = await Promise.all([page.waitForEvent("download"), page.click(selector)]);
  return readFileSync(await download.path(), "utf8");
}

for (const [form, url] of Object.entries({ static: STATIC_URL, served: server.url })) {
  const start = (t, hash = "", options = {}) => open(t, browser, url + hash, options);

  describe(`the ${form} page`, () => {
    test("it opens on an example, and each step is that of trace", async (t) => {
      const [page, terms] = [await start(t), trace("peano")];
      assert.match(await notice(page), /^Press Step/);
      for (const expected of terms) {
        assert.equal(await term(page), expected);
        await act(page, "key", "ArrowRight");
      }
      assert.equal(await state(page), "step 19, normal form");
      await act(page, "click", "#back");
      assert.equal(await term(page), terms[18]);
      await goTo(page, "7");
      assert.equal(await term(page), terms[7]);
      await goTo(page, "seven");
      assert.match(await notice(page), /number of a step/);
    });

    test("each strategy is that of trace, alone, side by side and after a switch", async (t) => {
      const page = await start(t);
      await act(page, "selectOption", "#examples", "sharing");
      for (const strategy of ["name", "strict", "parallel", "random", "lazy"]) {
        await act(page, "click", "#first", { force: true });
        await act(page, "selectOption", ".strategy", strategy);
        await goTo(page, "6");
        assert.equal(await term(page), trace("sharing", "--strategy", strategy, "--seed", "0")[6], strategy);
      }
      await act(page, "check", "#pair");
      await goTo(page, "9");
      assert.deepEqual([await term(page, 0), await term(page, 1)], ["lazy", "name"].map((strategy) => trace("sharing", "--strategy", strategy)[9]));
      await act(page, "uncheck", "#pair");
      await goTo(page, "1");
      await act(page, "selectOption", ".strategy", "strict");
      await act(page, "click", "#forward");
      assert.equal(await term(page), trace("sharing", "--strategy", "strict", "-e", trace("sharing")[1])[1]);
    });

    test("any redex is contracted by a click, and a link and a reload keep the choice", async (t) => {
      const page = await start(t, fragment(TWO_REDEXES));
      const chosen = "new P(new P(new A(), null).a, new B())";
      await act(page, "click", ".spot.redex", { position: { x: 8, y: 8 } });
      assert.equal(await term(page), chosen);
      await act(page, "click", "#back");
      const box = await page.locator(".term .redex").boundingBox();
      await page.mouse.click(box.x + box.width - 4, box.y + box.height / 2);
      await idle(page);
      assert.equal(await term(page), chosen);

      await page.evaluate(() => (navigator.clipboard.write = () => Promise.reject(new Error("refused"))));
      await page.click("#link");
      await page.waitForSelector("#copy[open]");
      const other = await start(t, new URL(await page.inputValue("#copy input")).hash);
      assert.deepEqual([await term(other), await source(other)], [chosen, TWO_REDEXES]);
      await act(other, "reload");
      assert.deepEqual([await term(other), await state(other)], [chosen, "step 1"]);
    });

    test("a link of version 1 opens", async (t) => {
      const page = await start(t, readFileSync(new URL("link-v1.txt", import.meta.url), "utf8").trim());
      assert.deepEqual([await term(page, 0), await term(page, 1)], ["new P(new P(new A(), null).a, new B())", "new P(new A(), new B())"]);
      assert.deepEqual([await page.locator(".strategy").nth(1).inputValue(), await page.locator(".marked").count()], ["strict", 1]);
    });

    test("a damaged, newer or oversized link is refused, and the work stays", async (t) => {
      const page = await start(t);
      const bad = [[fragment(TWO_REDEXES).slice(0, -9), /damaged/], ["#v4.AAAA", /newer/], [fragment(" ".repeat(3e6)), /larger/], [fragment("", { runs: [] }), /damaged/]];
      for (const [hash, words] of bad) {
        await act(page, "click", "#forward");
        await act(page, "evaluate", (it) => (location.hash = it), hash);
        await page.waitForSelector("#notice.alarm");
        assert.match(await notice(page), words);
        assert.equal(await source(page), example("peano"));
      }
    });

    test("errors show at their place while typing, and undo takes them back", async (t) => {
      const page = await start(t, fragment("class A { }\nnew A()"));
      await page.click(SOURCE);
      await page.keyboard.press("Control+End");
      await page.keyboard.type(".x");
      await idle(page);
      assert.match(await page.textContent("#messages"), /^a.pfj:2 .*no field x/);
      await page.waitForSelector("#source .ink .error");
      assert.deepEqual([await page.textContent("#source .ink .error"), await page.textContent(".ink .keyword")], ["x", "class"]);
      while ((await source(page)).length > 19) await act(page, "key", "Control+z");
      assert.deepEqual([await page.textContent("#messages"), await term(page)], ["", "new A()"]);
      await page.fill("#variables", "x:A");
      await act(page, "fill", "#expression-text", "(Object) x");
      assert.equal(await term(page), "(Object) x");
    });

    test("a run stops at a marked method, and a node leads to its text and its source", async (t) => {
      const page = await start(t);
      const line = example("peano").split("\n").findIndex((text) => text.includes("mul(Nat n) { this }"));
      await page.locator(".gutter .method, .cm-gutter .method").getByText(String(line + 1), { exact: true }).click();
      await act(page, "click", "#until");
      const steps = command(["trace", "--example", "peano"]);
      assert.equal(await term(page), steps[steps.findIndex(({ member }) => member === "Zero.mul") - 1].term);
      await page.hover(".spot.next");
      await page.waitForSelector("#source .ink .pointed");
      assert.equal(await page.textContent("#source .ink .pointed"), "mul");
      assert.match(await page.textContent(".term .pointed"), /\.mul\(/);
      const box = await page.locator("#source .ink .pointed").boundingBox();
      await page.mouse.move(box.x + 4, box.y + 6);
      await page.waitForSelector(".spot.next.pointed");
    });

    test("a value opens, and the program and the picture are saved", async (t) => {
      const page = await start(t);
      const before = await page.locator(".spot").count();
      await act(page, "click", ".spot.opens");
      assert.ok((await page.locator(".spot").count()) > before);
      assert.equal(await downloaded(page, "#save"), example("peano"));
      assert.match(await downloaded(page, ".save-svg"), /<svg[^]*mul[^]*<\/svg>/);
      assert.match(await downloaded(page, ".save-dot"), /digraph[^]*mul/);
    });

    test("the tabs say what the commands say", async (t) => {
      const page = await start(t, fragment(example("stream"), { expression: "new Zero().from()" }));
      await page.click('[data-tab="approximant"]');
      await act(page, "fill", "#depth", "3");
      assert.equal(await page.textContent("#approximant pre"), command(["approx", "--example", "stream", "-e", "new Zero().from()", "--depth", "3"])[0].approximant);

      await page.selectOption("#examples", "paper-field");
      await act(page, "click", '[data-tab="derivation"]');
      assert.equal(await page.textContent(".verdict"), "yes  C : null");
      assert.equal(await page.isVisible(".tree >> text=p-var"), true);
      await page.check("#typings");
      assert.equal(await page.isVisible(".tree >> text=t-null"), false);
      await act(page, "click", ".tree summary:has-text('t-new')");
      assert.equal(await page.isVisible(".tree >> text=t-null"), true);
      await page.fill("#goal", "<>");
      await act(page, "press", "#goal", "Enter");
      assert.match(await page.textContent("#derivation .answer"), /^no .*null/);

      await page.selectOption("#examples", "sharing");
      await act(page, "selectOption", "#system", "complete");
      assert.match(await page.textContent("#derivation .answer"), /^yes .*an extension of the paper/);
      await act(page, "click", '[data-tab="comparison"]');
      assert.deepEqual(await page.locator("#comparison td:nth-child(3)").allTextContents(), command(["compare", "--example", "sharing"]).map(({ steps }) => String(steps)));
      assert.match(await page.textContent("#plot svg"), /lazy/);
      await page.fill(SOURCE, TWO_REDEXES);
      await act(page, "click", '[data-tab="paths"]');
      assert.equal(await page.locator("#paths .node").count(), 4);
    });

    test("the analyses mark each method, and dim dead code", async (t) => {
      const page = await start(t, fragment(example("analyses")));
      await act(page, "click", '[data-tab="analyses"]');
      const claims = command(["analyse", "--example", "analyses"]);
      assert.deepEqual(await page.$$eval(".gutter .method, .cm-gutter .method", (all) => all.map((it) => /yes|unknown|no/.exec(it.className)[0])), claims.map(({ terminates }) => terminates));
      assert.deepEqual(await page.locator("#analyses td:nth-child(2)").allTextContents(), claims.map(({ needs }) => needs.join(", ")));
      assert.equal((await page.locator(".ink .dead").allTextContents()).join(""), "this.loop()n.chase(this)new Nat().loop()");
      await act(page, "fill", "#slice-depth", "1");
      assert.equal(await downloaded(page, "#save-slice"), command(["slice", "--example", "analyses", "--depth", "1"])[0].program);
    });

    test("a call that loops opens in the stepper, and the old expression can be had back", async (t) => {
      const page = await start(t, fragment(example("ending"), { expression: "new Nat().pred()" }));
      await act(page, "click", '[data-tab="analyses"]');
      const loops = command(["analyse", "--example", "ending"]).flatMap((claims) => claims.loops_on ?? []);
      assert.equal(await page.locator("#analyses .loop").count(), loops.length);
      await act(page, "click", "#analyses .loop");
      assert.equal(await page.inputValue("#expression-text"), loops[0]);
      assert.equal(await page.inputValue(".strategy"), "strict");
      await goTo(page, "200");
      assert.equal(await state(page), "step 200");
      await act(page, "reload");
      await act(page, "click", "#detour :text('Back to my expression')");
      assert.deepEqual([await page.inputValue("#expression-text"), await page.inputValue(".strategy")], ["new Nat().pred()", "lazy"]);
      assert.equal(await page.isVisible("#detour"), false);
    });

    test("an endless run is stopped, and an exploding or deep term loses nothing", async (t) => {
      const page = await start(t, fragment(PAIRS, { expression: "new P(null, null).loop()" }));
      await act(page, "selectOption", ".strategy", "random");
      await page.click("#last");
      await page.waitForSelector("#progress:has-text('steps')");
      await act(page, "click", "#stop");
      assert.equal(await notice(page), "Stopped.");
      await act(page, "selectOption", ".strategy", "lazy");
      await goTo(page, "1e7");
      assert.equal(await state(page), "step 10,000,000");

      await act(page, "fill", "#expression-text", "new P(null, null).grow()");
      await act(page, "click", "#last");
      assert.match(await notice(page), /limit of \d+ MiB/);
      assert.equal(await source(page), PAIRS);

      const deep = `${PAIRS}${"new P(".repeat(1e5)}new P(null, null).a${", null)".repeat(1e5)}`;
      await page.setInputFiles("#picker", { name: "deep.pfj", mimeType: "text/plain", buffer: Buffer.from(deep) });
      await page.waitForSelector("#files :text('deep.pfj')");
      await idle(page);
      await act(page, "click", "#forward");
      assert.equal(await state(page), "step 1, normal form");
      for (const tab of ["approximant", "derivation", "paths"]) {
        await act(page, "click", `[data-tab="${tab}"]`);
        assert.notEqual(await page.textContent(`#${tab} .answer`), "", tab);
      }
      assert.ok((await source(page)) === deep);
    });

    test("text from a link stays text", async (t) => {
      const markup = '<img src=x onerror="alert(1)"></script>';
      const page = await start(t, fragment(`// ${markup}\n${TWO_REDEXES}`, { name: markup }));
      await act(page, "fill", "#expression-text", markup);
      assert.deepEqual([await page.textContent("#files"), await page.locator("img").count()], [markup, 0]);
    });

    test("a link keeps the open tab and its settings, and opens with punctuation after it", async (t) => {
      const page = await start(t);
      await act(page, "selectOption", "#examples", "paper-field");
      await act(page, "click", '[data-tab="derivation"]');
      await act(page, "selectOption", "#system", "complete");
      await page.fill("#goal", "null");
      await page.check("#typings");
      const { hash } = new URL(await copied(page, "#link"));
      const kept = readFileSync(new URL("link-v2.txt", import.meta.url), "utf8").trim();
      for (const link of [`${hash}.`, `${hash}),`, `${hash}%3E`, kept]) {
        const other = await start(t, link);
        assert.deepEqual([await other.inputValue("#goal"), await other.isChecked("#typings")], ["null", true]);
        assert.match(await other.innerText("#derivation .answer"), /^yes[^]*complete system/);
      }
    });

    test("choices outlast an example and a reload, and the page explains itself", async (t) => {
      const page = await start(t);
      assert.match(await page.innerText("#intro"), /runs Featherweight Java/);
      await act(page, "selectOption", ".strategy", "strict");
      await act(page, "selectOption", "#examples", "pair");
      await goTo(page, "1");
      await act(page, "click", "#forward");
      assert.deepEqual([await page.inputValue(".strategy"), await page.inputValue("#target")], ["strict", "2"]);
      await act(page, "click", '[data-tab="derivation"]');
      assert.deepEqual([await page.locator("#derivation .error").count(), /no rule for casts/.test(await page.innerText("#derivation"))], [0, true]);
      for (const control of ["#dismiss-intro", "#theme", "#compact"]) await act(page, "click", control);
      await page.evaluate(() => sessionStorage.clear());
      await act(page, "reload");
      assert.deepEqual([await page.isVisible("#intro"), await page.getAttribute("html", "class"), await page.isChecked("#compact")], [false, "dark", true]);
    });

    test("it works by keyboard, at phone width and in the dark", async (t) => {
      const page = await start(t, fragment(TWO_REDEXES), { viewport: { width: 360, height: 700 }, colorScheme: "dark" });
      for (let presses = 0; (await page.locator(".spot.redex:focus").count()) === 0; presses++) {
        assert.ok(presses < 60, "Tab reaches a redex");
        await page.keyboard.press("Tab");
      }
      await act(page, "key", "Enter");
      assert.equal(await term(page), "new P(new P(new A(), null).a, new B())");
      assert.deepEqual(await page.evaluate(() => [document.documentElement.scrollWidth, document.documentElement.className]), [360, "dark"]);
      await page.click("#help");
      assert.match(await page.textContent("#licences"), /Eclipse Public License/);
    });
  });
}

test("the static page is small, and is the served one but for its engine and its editor", async () => {
  assert.ok(statSync(STATIC_FILE).size <= 3.5e6);
  const withoutEngine = (html) => html.replace(/(<script id="(?:engine|code-mirror)"[^>]*>)[^]*?(?=<\/script>)/g, "$1");
  assert.ok(withoutEngine(readFileSync(STATIC_FILE, "utf8")) === withoutEngine(await (await fetch(server.url)).text()));
});

test("a worker that crashes is started again", async (t) => {
  const page = await open(t, browser, STATIC_URL);
  for (const worker of page.workers()) await worker.evaluate(() => (TextEncoder.prototype.encode = undefined));
  await act(page, "click", "#forward");
  assert.match(await notice(page), /engine failed/);
  await act(page, "click", "#forward");
  assert.deepEqual([await state(page), await source(page)], ["step 1", example("peano")]);
});

test("the served page follows a file, asks before it loses an edit, and outlives its server", async (t) => {
  const file = join(folder, "mine.pfj");
  const save = (text) => {
    writeFileSync(`${file}~`, text);
    renameSync(`${file}~`, file);
  };
  save(`${PAIRS}new A()`);
  const own = await serve([file]);
  t.after(own.end);
  const page = await open(t, browser, own.url);
  save(`${PAIRS}new B()`);
  await page.waitForSelector(".term:has-text('B')");
  await act(page, "fill", SOURCE, `${PAIRS}null`);
  save(`${PAIRS}new A() `);
  await act(page, "click", "#keep");
  assert.equal(await term(page), "null");
  save(TWO_REDEXES);
  await act(page, "click", "#take");
  assert.deepEqual([await source(page), readFileSync(file, "utf8")], [TWO_REDEXES, TWO_REDEXES]);
  rmSync(file);
  await page.waitForSelector("#server:has-text('no longer on disk')");
  save(`${PAIRS}new B()`);
  await page.waitForSelector("#server", { state: "hidden" });
  own.end();
  await page.waitForSelector("#server:has-text('server has stopped')");
  await page.fill(SOURCE, PAIRS);
  assert.equal(await source(page), PAIRS);
});

test("the work of one run of play is there in the next", async (t) => {
  const context = await browser.newContext();
  t.after(() => context.close());
  const page = await context.newPage();
  const texts = [];
  for (const text of [TWO_REDEXES, PAIRS]) {
    const own = await serve();
    await act(page, "goto", own.url);
    texts.push(await source(page));
    await act(page, "fill", SOURCE, text);
    await own.end();
  }
  assert.deepEqual(texts, [example("peano"), TWO_REDEXES]);
});
