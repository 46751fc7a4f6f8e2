// Each way in which work could be lost, in both browsers and both forms of the playground.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, describe, test } from "node:test";
import { SOURCE, Tab, bothForms, host, inEachBrowser } from "./browsers.mjs";
import { fragment } from "./harness.mjs";

const { hosted, urls, end } = await bothForms();
after(end);

const exercise = (number) => `class A { A m() { this } } // exercise ${number}\nnew A().m()`;
const answer = (number) => `${exercise(number)}.m() // my answer`;
const fixture = (name) => readFileSync(new URL(name, import.meta.url), "utf8");

/** Whether the page would ask before it closes. */
const warns = (tab) => tab.page.evaluate(() => !dispatchEvent(new Event("beforeunload", { cancelable: true })));

/** The text of the file that a click downloads. */
async function downloaded(tab, selector) {
  await tab.page.evaluate(() => {
    URL.createObjectURL = (blob) => ((window.saved = blob), "#");
    HTMLAnchorElement.prototype.click = () => {};
  });
  await tab.click(selector);
  return tab.page.evaluate(() => window.saved.text());
}

async function restore(tab, text) {
  await tab.page.$eval(
    "#bundle",
    (picker, content) => {
      const files = new DataTransfer();
      files.items.add(new File([content], "work.json"));
      Object.assign(picker, { files: files.files }).dispatchEvent(new Event("change"));
    },
    text,
  );
  await tab.idle();
  const said = await tab.text("#work [role=status]");
  await tab.click("#work .close");
  return said;
}

inEachBrowser((visitor) => {
  for (const [form, url] of Object.entries(urls)) {
    describe(`the ${form} page`, () => {
      test("three exercise links are answered in turn, and each then offers both versions", async (t) => {
        const open = await visitor(t);
        for (const number of [1, 2, 3]) {
          const tab = await open(url + fragment(exercise(number)));
          await tab.fill(SOURCE, answer(number));
          await tab.page.close();
        }
        const tab = await open(url);
        assert.equal(await tab.text(SOURCE), answer(3));
        await tab.follow(fragment(exercise(1)));
        assert.equal(await tab.text(SOURCE), exercise(1));
        await tab.click("#offer .mine");
        assert.equal(await tab.text(SOURCE), answer(1));
        assert.deepEqual(await tab.programs(), [1, 2, 3].map(answer));
        assert.ok((await tab.page.evaluate(() => Object.values(localStorage).join())).includes("// my answer"));
      });

      test("a step in an older tab loses no edit, and two tabs never overwrite each other", async (t) => {
        const open = await visitor(t);
        const [older, newer] = [await open(url), await open(url)];
        await newer.fill(SOURCE, answer(1));
        await older.click("#forward");
        const third = await open(url);
        assert.equal(await third.text(SOURCE), answer(1));
        await third.fill(SOURCE, answer(2));
        await older.fill(SOURCE, answer(3));
        await newer.page.bringToFront();
        await newer.reload();
        assert.equal(await newer.text(SOURCE), answer(1));
        assert.deepEqual(await third.programs(), [1, 2, 3].map(answer));
        await third.pick("#examples", "peano");
        assert.match(await third.text("#offer"), /your own version.*2 more/);
      });

      test("what version 1 stored is all in the list, and is resumed", async (t) => {
        const tab = await (await visitor(t))(url);
        await tab.page.evaluate((stored) => {
          [localStorage, sessionStorage].forEach((store) => store.clear());
          for (const [key, value] of Object.entries(stored)) localStorage.setItem(key.replace("/playground.html", location.pathname), value);
        }, JSON.parse(fixture("storage-v1.json")));
        await tab.reload();
        assert.deepEqual([await tab.text(".state"), await tab.text(".strategy")], ["step 1", "strict"]);
        assert.match(await tab.text(SOURCE), /my present answer$/);
        await tab.reload();
        const texts = await tab.programs();
        assert.deepEqual(texts.map((text) => /my (\w+) answer/.exec(text)[1]), ["earlier", "present"]);
        await tab.click("#my-work");
        assert.match(await tab.text("#programs"), /My earlier edits.*from the example peano/);
      });

      test("storage that is full or blocked is said to be, until the work is safe", async (t) => {
        const open = await visitor(t);
        const tab = await open(url);
        await tab.page.evaluate(() => {
          for (let size = 1 << 22, number = 0; size > 0; number++) {
            try {
              localStorage.setItem(`filler${number}`, "x".repeat(size));
            } catch {
              size >>= 1;
            }
          }
        });
        await tab.fill(SOURCE, answer(1));
        await tab.pick("#examples", "lists");
        await tab.click("#forward");
        assert.deepEqual([await tab.shows("#unkept"), await warns(tab)], [true, true]);
        assert.match(await tab.text("#unkept"), /full/);
        assert.match(await downloaded(tab, "#rescue"), /my answer/);
        await tab.page.evaluate(() => localStorage.removeItem("filler0"));
        await tab.fill(SOURCE, answer(2));
        assert.deepEqual([await tab.shows("#unkept"), await warns(tab), await tab.programs()], [false, false, [1, 2].map(answer)]);

        const prepare = () => {
          const get = () => {
            throw new DOMException("refused", "SecurityError");
          };
          for (const store of ["localStorage", "sessionStorage"]) Object.defineProperty(window, store, { get });
        };
        const blocked = await open(url, { prepare });
        assert.deepEqual([await blocked.shows("#unkept"), await warns(blocked)], [true, false]);
        await blocked.fill(SOURCE, answer(3));
        await blocked.pick("#examples", "lists");
        assert.deepEqual([await warns(blocked), await blocked.programs()], [true, [answer(3)]]);
        await blocked.page.evaluate(() => addEventListener("beforeunload", (event) => event.stopImmediatePropagation(), true));
      });
    });
  }

  test("two playgrounds on one course page each keep their own work", async (t) => {
    const frames = [fragment(exercise(1)), fragment(exercise(2)), "", ""].map((link) => `<iframe width="1000" height="600" src="playground.html${link}"></iframe>`);
    hosted.pages.set("/course.html", frames.join(""));
    const { page } = await (await visitor(t))(`${hosted.origin}/course.html`, { waits: false });
    const embedded = async () => Promise.all((await page.$$("iframe")).map(async (frame) => new Tab(await frame.contentFrame()).idle()));
    for (const [number, tab] of (await embedded()).entries()) await tab.fill(SOURCE, answer(number));
    await page.reload();
    assert.deepEqual(await Promise.all((await embedded()).map((tab) => tab.text(SOURCE))), [0, 1, 2, 3].map(answer));
  });

  for (const site of ["its own", "another"]) {
    test(`exercises on two course pages of ${site} site never show each other's answers`, async (t) => {
      // Another port hides the page's address from its frames, as another site does, but leaves them their storage.
      const course = site === "another" ? await host() : hosted;
      if (course !== hosted) t.after(course.end);
      const { origin } = course;
      const frame = (link) => `<iframe width="1000" height="600" src="${hosted.url}${link}"></iframe>`;
      for (const week of [1, 2]) course.pages.set(`/week${week}.html`, frame(fragment(exercise(week))) + frame(""));
      const { page } = await (await visitor(t))(`${origin}/week1.html`, { waits: false });
      const embedded = async () => Promise.all((await page.$$("iframe")).map(async (it) => new Tab(await it.contentFrame()).idle()));
      const texts = async () => Promise.all((await embedded()).map((tab) => tab.text(SOURCE)));
      const [, example] = await texts();
      for (const [index, tab] of (await embedded()).entries()) await tab.fill(SOURCE, answer(10 + index));
      // A page that is kept whole for Back would prove nothing.
      await page.evaluate(() => addEventListener("unload", () => {}));
      await page.goto(`${origin}/week2.html`);
      assert.deepEqual(await texts(), [exercise(2), example]);
      await (await embedded())[1].fill(SOURCE, answer(12));
      await page.evaluate(() => history.back());
      await page.waitForFunction(() => location.pathname === "/week1.html" && document.readyState === "complete");
      assert.deepEqual(await texts(), [answer(10), answer(11)]);
      assert.match(await (await embedded())[0].text("#promise"), site === "another" ? /frame from another site/ : /this browser only/);
    });
  }

  test("what version 2 stored is resumed, and has a history from then on", async (t) => {
    const tab = await (await visitor(t))(urls.static);
    await tab.page.evaluate((stored) => {
      [localStorage, sessionStorage].forEach((store) => store.clear());
      for (const [key, value] of Object.entries(stored)) localStorage.setItem(key, value);
    }, JSON.parse(fixture("storage-v2.json")));
    await tab.reload();
    assert.deepEqual([await tab.text(SOURCE), await tab.text(".state"), await tab.text("#program-name")], [answer(8), "step 1", "a.pfj"]);
    await tab.fill(SOURCE, answer(9));
    await tab.click("#show-history");
    await tab.click("#restore-version");
    assert.equal(await tab.text(SOURCE), answer(8));
    await tab.click("#my-work");
    await tab.click("#deleted summary");
    await tab.click('[aria-label="Restore gone.pfj"]');
    await tab.click("#work .close");
    assert.deepEqual(await tab.programs(), [answer(8), "class Gone { }"]);
  });

  test("all the work is downloaded and brought back, and deleting can be undone", async (t) => {
    const tab = await (await visitor(t))(urls.static);
    for (const [number, example] of ["pair", "lists"].entries()) {
      await tab.pick("#examples", example);
      await tab.fill(SOURCE, answer(number));
    }
    await tab.click("#my-work");
    await tab.click('[aria-label="Delete pair"]');
    assert.doesNotMatch(await tab.text("#programs"), /pair/);
    await tab.click("#work [role=status] button");
    const bundle = await downloaded(tab, "#download-all");

    const other = await (await visitor(t))(urls.served);
    await other.fill(SOURCE, answer(2));
    assert.equal(await restore(other, bundle), "Brought back 2 programs.");
    assert.equal(await restore(other, bundle), "Brought back 0 programs (2 already here).");
    assert.match(await restore(other, bundle.slice(0, -20)), /damaged/);
    assert.equal(await restore(other, fixture("work-v2.json")), "Brought back 1 program.");
    assert.equal(await restore(other, fixture("work-v3.json")), "Brought back 1 program (1 more under Deleted).");
    assert.deepEqual(await other.programs(), [0, 1, 2, 5, 7].map(answer));
    await other.click("#my-work");
    await other.click('[aria-label="History exercise 5"]');
    await other.click("#versions button:nth-child(3)");
    assert.match(await other.text("#differences ins"), /my first try/);
  });

  test("files are added, renamed, deleted and brought back", async (t) => {
    const tab = await (await visitor(t))(urls.static + fragment("new B()"));
    const name = async (button, text) => {
      await tab.click(button);
      await tab.fill("#naming input", text);
      await tab.click("#naming .submit");
    };
    await name("#new-file", "a.pfj");
    assert.match(await tab.text("#naming [role=alert]"), /already/);
    await tab.click("#naming .close");
    await name("#new-file", "b.pfj");
    await tab.fill(SOURCE, "class B { }");
    await name("#rename-file", "classes.pfj");
    await tab.click("#delete-file");
    assert.match(await tab.text("#messages"), /no class B/);
    await tab.click("#notice button");
    await tab.reload();
    assert.deepEqual([await tab.text("#files"), await tab.text(".term")], ["a.pfjclasses.pfj", "new B()"]);
  });
});
