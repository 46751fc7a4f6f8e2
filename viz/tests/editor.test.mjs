// Writing programs in the page: CodeMirror in the static page, and what the plain editor of `play` shares with it.
import assert from "node:assert/strict";
import { after, describe, test } from "node:test";
import { SOURCE, STATIC_URL, act, fragment, idle, launch, open, serve, source, state, term } from "./harness.mjs";

const [browser, server] = [await launch(), await serve()];
after(async () => {
  server.end();
  await browser.close();
});

const LISTS = `// Lists, and their lengths.
class Nat extends Object { }
class Zero extends Nat { }

class Succ extends Nat {
  Nat pred;
}

class List extends Object {
  Nat length() {
    return new Zero();
  }
  List append(List rest) { return rest; }
}

class Cons extends List {
  Object head;
  List tail;
  Nat length() {
    return new Succ(this.tail.length());
  }
  List append(List rest) {
    return new Cons(
      this.head,
      this.tail.append(rest)
    );
  }
}

new Cons(new Zero(), new List()).append(new List()).length()`;

async function type(page, text) {
  await page.keyboard.type(text, { delay: 4 });
  await idle(page);
}

/** Puts the caret in the first place that has these words. */
const caretAt = (page, words) => page.evaluate(`{ const { editor } = pfjTestHooks, at = editor.text.indexOf(${JSON.stringify(words)}) + 1; editor.select(at, at); }`);

/** Waits until the list of completions is these names, and is not about to be replaced. */
const offered = (page, names) =>
  page.waitForFunction((wanted) => {
    const labels = document.querySelectorAll(".cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled) .cm-completionLabel");
    return Array.from(labels, (label) => label.textContent).join() === wanted;
  }, names.join());

const selected = (page) => page.evaluate(() => getSelection().toString());

describe("CodeMirror", () => {
  const start = (t, text) => open(t, browser, STATIC_URL + fragment(text));

  test("a program of thirty lines is typed from nothing, and indents itself", async (t) => {
    const page = await start(t, "");
    await page.getByRole("textbox", { name: "Program" }).click();
    await type(page, LISTS.replace(/^ +/gm, ""));
    assert.deepEqual([await source(page), LISTS.split("\n").length], [LISTS, 30]);
    await act(page, "key", "Control+Enter");
    assert.deepEqual([await state(page), await source(page)], ["step 1", LISTS]);
    await act(page, "click", "#last");
    assert.equal(await term(page), "new Succ(new Zero())");
  });

  test("it completes, shows a signature, and explains what the pointer rests on", async (t) => {
    const page = await start(t, LISTS);
    await page.locator("#source .member").getByText("length").first().hover();
    assert.match(await page.textContent(".cm-tooltip-hover"), /^Nat length\(\)A method of List.*It terminates/);
    await page.click(SOURCE);
    await page.keyboard.press("Control+End");
    await type(page, "; new Cons(null, ");
    await page.waitForSelector('.tip b:text-is("List tail")');
    await type(page, "null).");
    await offered(page, ["append", "head", "length", "tail"]);
    await type(page, "ta");
    await offered(page, ["tail"]);
    // The list takes no key in its first moments, so that nothing is accepted unseen. Its clock is put forward.
    await page.evaluate(() => void (Date.now = () => new Date().getTime() + 1000));
    await act(page, "key", "Enter");
    assert.ok((await source(page)).endsWith("new Cons(null, null).tail"));
  });

  test("each file has its own history, and the keyboard can leave", async (t) => {
    const page = await start(t, "class A { }\n");
    await page.click(SOURCE);
    // In one piece, since a pause between two keys would make them two steps of the history.
    await page.keyboard.insertText("new A()");
    await page.click("#new-file");
    await act(page, "key", "Enter");
    await page.click(SOURCE);
    await type(page, "class B { }");
    await act(page, "click", "#files button >> nth=0");
    await page.focus(SOURCE);
    await act(page, "key", "Control+z");
    assert.equal(await source(page), "class A { }\n");
    await act(page, "key", "Control+z");
    assert.equal(await source(page), "class A { }\n");
    await caretAt(page, "class");
    await act(page, "key", "Control+/");
    await act(page, "key", "Tab");
    assert.equal(await source(page), "  // class A { }\n");
    await page.keyboard.press("Escape");
    await page.keyboard.press("Tab");
    assert.equal(await page.locator("#source :focus").count(), 0);
  });

  test("it wraps, searches and matches brackets, and the page has its licence", async (t) => {
    const page = await start(t, `// ${"long ".repeat(80)}\n${LISTS}`);
    assert.ok(await page.$eval(".cm-scroller", (it) => it.scrollWidth <= it.clientWidth));
    await caretAt(page, "{ }");
    assert.deepEqual(await page.locator(".cm-matchingBracket").allTextContents(), ["{", "}"]);
    await page.keyboard.press("Control+f");
    await type(page, "pred");
    await page.keyboard.press("Enter");
    assert.equal(await page.textContent(".cm-searchMatch-selected"), "pred");
    await page.click("#help");
    assert.match(await page.textContent("#licences"), /@codemirror\/view[^]*Marijn Haverbeke/);
  });
});

for (const [form, url] of Object.entries({ static: STATIC_URL, served: server.url })) {
  test(`the ${form} page fixes, formats, finds and renames`, async (t) => {
    const messy = LISTS.replace("this.tail.length", "this.tial.length").replace(/^ +/gm, "");
    const page = await open(t, browser, url + fragment(messy, { expression: "new List().length()" }));
    await act(page, "click", "#messages .fix");
    await act(page, "click", "#format");
    assert.equal(await source(page), `${LISTS}\n`);
    await caretAt(page, "tail.length");
    await act(page, "key", "F12");
    assert.deepEqual([await selected(page), await page.evaluate("pfjTestHooks.editor.lineOf(pfjTestHooks.editor.caret)")], ["tail", 17]);
    for (const name of ["append", "size"]) {
      await caretAt(page, "length()");
      await act(page, "key", "F2");
      await page.fill("#naming input", name);
      await act(page, "key", "Enter");
      assert.match(await page.textContent("#notice"), name === "size" ? /in 5 places/ : /would clash with List.append/);
    }
    assert.deepEqual([await source(page), await page.inputValue("#expression-text")], [`${LISTS.replaceAll("length(", "size(")}\n`, "new List().size()"]);
  });
}
