// The textbooks' exercises in the playground, from a teacher's link to the last step.
import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { STATIC_URL, act, command, copied, launch, open, serve, state, term } from "./harness.mjs";

const [browser, server] = [await launch(), await serve()];
after(async () => {
  server.end();
  await browser.close();
});

const trace = (name, book) => command(["trace", "--example", name, "--book", book]);
const texts = (page, selector) => page.locator(selector).allTextContents();
const feedback = (page) => page.textContent("#practice .feedback");
const pick = (page, name) => act(page, "click", `#practice .choice[aria-label="Contract ${name}"]`);

async function answer(page, text) {
  await page.getByLabel("The next term").fill(text);
  await act(page, "key", "Enter");
}

for (const [form, url] of Object.entries({ static: STATIC_URL, served: server.url })) {
  async function start(t, name, book, tab = "steps") {
    const page = await open(t, browser, url);
    await act(page, "selectOption", "#book", book);
    await act(page, "selectOption", "#examples", name);
    await act(page, "click", `[data-tab=${tab}]`);
    return page;
  }

  describe(`the books in the ${form} page`, () => {
    test("a student does the exercise of a teacher's link, with mistakes and hints", async (t) => {
      const link = await copied(await start(t, "pair", "tapl", "practice"), "#link");
      const [page, steps] = [await open(t, browser, link), trace("pair", "tapl")];
      assert.deepEqual([await page.inputValue("#book"), await page.isVisible("#practice")], ["tapl", true]);
      assert.equal(await page.locator("#practice mark, .ink .site, .ink .running").count(), 0);

      await pick(page, steps[0].term);
      assert.match(await feedback(page), /not a redex yet/);
      await answer(page, steps[2].term);
      assert.match(await feedback(page), /skips a step/);
      await answer(page, "new Pair(");
      assert.match(await feedback(page), /at character 10.*Expected an expression/);
      await answer(page, "new Pair(new A() new B())");
      assert.equal(await page.getByLabel("The next term").evaluate((field) => field.selectionStart), 17);
      await answer(page, `-> ${steps[1].term}`);
      assert.equal(await feedback(page), `Right: that step is by ${steps[1].by.join(", ")}.`);

      await answer(page, "((Pair) new Pair(new A(), new B())).snd");
      assert.match(await feedback(page), /before the object is a value/);
      await page.click("#practice .hint");
      assert.equal(await feedback(page), `There is a step by ${steps[2].by.join(", ")}.`);
      await page.click("#practice .hint");
      await page.click("#practice .hint");
      assert.ok((await feedback(page)).endsWith(`The next term is ${steps[2].term}.`));
      await pick(page, "new Pair(new A(), new A()).snd");
      await act(page, "reload");
      for (const step of steps.slice(3)) await answer(page, step.term);
      assert.match(await feedback(page), /Finished: new B\(\) is a value/);
      assert.deepEqual(await texts(page, "#practice .line code"), steps.map((step) => step.term));

      const [marking] = command(["trace", "--example", "pair", "--book", "tapl", "--verify", "-"], await copied(page, "#practice .copy-text"));
      assert.deepEqual(marking, { verdict: "yes", steps: 5, finished: true });
    });

    test("a link that is copied after a run opens unsolved, and starting again clears the field", async (t) => {
      const page = await start(t, "pair", "tapl");
      await act(page, "fill", "#expression-text", "new Pair(new A(), new B()).setfst(new B())");
      await act(page, "click", "#last");
      await act(page, "click", "[data-tab=practice]");
      const student = await open(t, browser, await copied(page, "#link"));
      await answer(student, "new Pair(newfst, this.snd)");
      assert.match(await feedback(student), /replaces the parameter newfst by the argument/);
      await act(student, "click", "#practice .again");
      assert.deepEqual([await student.locator("#practice .line").count(), await student.getByLabel("The next term").inputValue()], [1, ""]);
    });

    test("where call by value is stuck, IPW still has a step and a hint for it", async (t) => {
      const page = await start(t, "two-books", "ipw");
      await act(page, "selectOption", ".strategy", "strict");
      await act(page, "click", "#last");
      await act(page, "click", "[data-tab=practice]");
      assert.match(await feedback(page), /Call by value halts here/);
      await page.click("#practice .hint");
      assert.equal(await feedback(page), "There is a step by R-Invk.");
      await answer(page, "new Heads()");
      assert.match(await feedback(page), /Finished/);
    });

    test("a student builds a typing from a teacher's link, loses none of it, and hands it in", async (t) => {
      const teacher = await start(t, "upcast", "tapl", "practice");
      await act(teacher, "selectOption", "#task", "type");
      const page = await open(t, browser, await copied(teacher, "#link"));
      const rule = (name) => act(page, "click", `#practice .rules button:text-is("${name}")`);
      const give = async (name) => {
        await page.getByLabel("The class", { exact: true }).fill(name);
        await act(page, "key", "Enter");
      };
      const handIn = async () => command(["mark", "--example", "upcast", "--book", "tapl", "--task", "type", "--answers", "-"], await copied(page, "#practice .copy-text"))[0];
      await rule("T-Field");
      assert.match(await feedback(page), /T-Field types a field access/);
      for (const name of ["T-Invk", "T-UCast", "T-New"]) await rule(name);
      await give("Animal");
      assert.match(await feedback(page), /no superclass of that/);
      assert.ok(!(await page.textContent("#practice .proof")).includes("<:"));
      await give("Dog");
      await act(page, "reload");
      const unfinished = await handIn();
      assert.deepEqual([unfinished.verdict, unfinished.score], ["unfinished", 0.333]);

      await act(page, "click", "#practice .again");
      assert.equal(await page.locator("#practice .blank").count(), 2);
      await page.evaluate(() => document.querySelector("#show-history").click());
      await act(page, "click", "#restore-version");
      await give("Animal");
      for (let hints = 0; hints < 3; hints++) await page.click("#practice .hint");
      assert.match(await feedback(page), /mtype\(sound, Animal\).*: Sound\.$/);
      await give("Sound");
      assert.match(await feedback(page), /Finished/);
      assert.equal((await handIn()).verdict, "right");
    });

    test("IPW takes any redex, and the sequence shows the way that was taken", async (t) => {
      const page = await start(t, "two-books", "ipw", "practice");
      await pick(page, "(Object) new Tails()");
      await pick(page, "(Heads) new Tails()");
      assert.match(await feedback(page), /is stuck/);
      await act(page, "click", "[data-tab=sequence]");
      await act(page, "click", "#sequence .all");
      const rules = ["", "RC-Invk-Arg, RC-Cast, R-Cast", "R-Invk"];
      assert.deepEqual([await texts(page, "#sequence .by"), (await texts(page, "#sequence mark"))[0]], [rules, "(Object) new Tails()"]);
      assert.match(await copied(page, "#sequence .copy-latex"), /pfjstep\{2\}[^]*by R-Invk/);
      await act(page, "click", "#sequence .line >> nth=0");
      assert.deepEqual([await state(page), await texts(page, "#sequence .by")], ["step 0", rules]);
      await act(page, "click", "#sequence .line >> nth=1");
      assert.equal(await term(page), "new Coin().first(new Heads(), (Heads) new Tails())");
    });

    test("the steps are the book's, and the choice stays with edited work", async (t) => {
      const page = await start(t, "two-books", "tapl");
      assert.deepEqual([await texts(page, ".strategy option"), await page.locator(".spot.redex").count()], [["strict"], 0]);
      assert.match(await page.textContent(".rule h3"), /E-CastNew/);
      await act(page, "fill", "#expression-text", "(Object) new Coin()");
      await act(page, "selectOption", "#book", "ipw");
      await page.evaluate(() => sessionStorage.clear());
      await act(page, "goto", url);
      assert.deepEqual([await page.inputValue("#book"), await page.inputValue(".strategy")], ["ipw", "name"]);
      await act(page, "selectOption", "#examples", "null");
      assert.deepEqual([await page.inputValue("#book"), await page.inputValue(".strategy"), await page.isVisible("[data-tab=typing]")], ["", "lazy", false]);
    });

    test("a typing is a tree that leads to its source, even where it fails", async (t) => {
      const page = await start(t, "upcast", "tapl", "typing");
      assert.deepEqual(await texts(page, ".proof .name"), ["T-Invk", "T-UCast", "T-New", "S-Class"]);
      await page.hover(".judgement >> nth=2");
      assert.equal((await texts(page, ".ink .judged")).join(""), "new Dog()");
      assert.ok((await texts(page, "#typing svg text")).includes("Sound sound()"));
      await page.fill("#judgement", "sound OK in Dog");
      await act(page, "press", "#judgement", "Enter");
      assert.match(await copied(page, "#typing .copy-latex"), /pfjinfer\{T-Method\}/);
      await page.fill("#judgement", "");
      await act(page, "fill", "#expression-text", "((Object) new Dog()).sound()");
      assert.match(await page.textContent("#typing .message"), /premise 2 of T-Invk fails/);
      assert.deepEqual(await texts(page, ".judgement.fails"), ["mtype(sound, Object) = ? ✗"]);
    });
  });
}

test("play opens under the book that it is given", async (t) => {
  const given = await serve(["--book", "ipw", "--example", "upcast"]);
  t.after(given.end);
  const page = await open(t, browser, given.url);
  assert.deepEqual([await page.inputValue("#book"), await page.textContent(".rule h3 b")], ["ipw", "R-Cast (Animal)"]);
});
