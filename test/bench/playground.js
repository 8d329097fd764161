import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { EXAMPLES } from "../../dist/cli/playground/examples.js";
import { executablePath, launchChromium } from "../support/chromium.js";
import { brief, command, scratch, target } from "./harness.js";

const EDITS = 9;

/** In the page: the milliseconds from a key to the first frame drawn after the answer in words. */
function timeNextEdit() {
  const { document, MutationObserver, requestAnimationFrame } = globalThis;
  globalThis.timed = new Promise((resolve) => {
    let began;
    document.addEventListener("keydown", ({ timeStamp }) => (began = timeStamp), { once: true });
    new MutationObserver((_, observer) => {
      observer.disconnect();
      requestAnimationFrame(() => resolve(performance.now() - began));
    }).observe(document.getElementById("headline"), { childList: true });
  });
}

export async function playground() {
  if (!executablePath) return console.log("(skipping: Chromium is not installed)");
  command("playground")();
  const browser = await launchChromium();
  const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 900 } });
  await page.goto(pathToFileURL(join(scratch, "playground.html")).href);
  await page.waitForSelector("#headline p");
  console.log(
    `The first result shows after ${Math.round(await page.evaluate("performance.now()"))} ms`,
  );
  await page.click(".cm-line:has-text('steps:')");
  await page.keyboard.press("End");
  for (const isPatient of [true, false]) {
    const times = [];
    for (let edit = 1; edit <= EDITS; edit++) {
      if (isPatient) await page.waitForSelector("body[data-state=done]");
      await page.keyboard.press("Shift+ArrowLeft");
      await page.evaluate(timeNextEdit);
      await page.keyboard.press(String(edit));
      times.push(await page.evaluate("timed"));
    }
    times.sort((a, b) => a - b);
    console.log(
      `An edit ${isPatient ? "at rest" : "while the last film is made"}: ${times.map(Math.round).join(" ")} ms`,
    );
    target("median", times[EDITS >> 1], "≤", 200, " ms");
  }
  const seconds = [];
  for (const [i, { name, opens }] of EXAMPLES.entries()) {
    await page.click("#examples");
    const began = performance.now();
    await page.locator("#example-cards button").nth(i).click();
    await page.waitForSelector(`#heatmap[data-shows="${opens.map}"]:not(.stale)`);
    await page.waitForSelector("#headline:not(.stale) p");
    seconds.push([(performance.now() - began) / 1000, name]);
  }
  seconds.sort(([a], [b]) => b - a);
  console.log(`Examples: ${seconds.map(([time, name]) => `${name} ${brief(time)} s`).join(", ")}`);
  target("the slowest example", seconds[0][0], "≤", 5, " s");
  await browser.close();
}
