// The static playground inside a course page: in a sandbox, and under a host's content security policy.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, test } from "node:test";
import { SOURCE, Tab, host, inEachBrowser } from "./browsers.mjs";

const hosted = await host();
after(hosted.end);

const MANUAL = readFileSync(new URL("../../docs/playground.md", import.meta.url), "utf8");
const [, SNIPPET] = /```html\n(.*?)```/s.exec(MANUAL);
const [, POLICY] = /Content-Security-Policy: (.*)/.exec(MANUAL);
const under = (policy) => `${hosted.url}?policy=${encodeURIComponent(policy)}`;

inEachBrowser((visitor) => {
  const embed = async (t, html) => {
    hosted.pages.set("/course.html", html);
    const { page } = await (await visitor(t))(`${hosted.origin}/course.html`, { waits: false });
    return new Tab(await (await page.waitForSelector("iframe")).contentFrame()).idle();
  };

  test("the manual's snippet runs, stores and saves", async (t) => {
    const tab = await embed(t, SNIPPET);
    await tab.goTo(3);
    await tab.fill(SOURCE, "null");
    await tab.page.evaluate(() => void (HTMLAnchorElement.prototype.click = () => {}));
    await tab.click("#save");
    assert.deepEqual([await tab.shows("#unkept"), await tab.shows("#copy"), await tab.programs()], [false, false, ["null"]]);
  });

  test("with scripts alone, Go, Close and Save still work, and the page says that it cannot store", async (t) => {
    const tab = await embed(t, '<iframe src="playground.html" sandbox="allow-scripts" width="1300" height="620"></iframe>');
    await tab.goTo(3);
    assert.deepEqual([await tab.text(".state"), await tab.shows("#unkept")], ["step 3", true]);
    await tab.click("#save");
    assert.match(await tab.text("#copy p"), /allow-downloads/);
    assert.equal(await tab.text("#copy textarea"), await tab.text(SOURCE));
    await tab.click("#copy .close");
    assert.equal(await tab.shows("#copy"), false);
  });

  test("under a policy it works, or names what is missing", async (t) => {
    const open = await visitor(t);
    for (const policy of [`default-src 'none'; ${POLICY}`, `default-src 'none'; ${POLICY.replace(/style-src[^;]*;?/, "")}`]) {
      const tab = await open(under(policy), { waits: false });
      await (await tab.idle()).goTo(2);
      assert.deepEqual([await tab.text(".state"), await tab.shows("#blocked")], ["step 2", false]);
      assert.equal(await tab.page.$eval("main", (main) => getComputedStyle(main).display), "grid");
    }
    for (const [policy, words] of [
      ["default-src 'self'", /inline scripts/],
      ["default-src 'self' 'unsafe-inline' 'wasm-unsafe-eval'", /must allow worker-src blob:/],
      ["default-src 'self' 'unsafe-inline' blob:", /must allow script-src 'wasm-unsafe-eval'/],
    ]) {
      const tab = await open(under(policy), { waits: false });
      await tab.page.waitForSelector("#blocked:not([hidden])");
      assert.match(await tab.text("#blocked p"), words);
      assert.equal(await tab.text("#blocked pre"), POLICY);
    }
  });
});
