import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { executablePath, launchChromium } from "../support/chromium.js";
import { command, scratch, target } from "./harness.js";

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
  await browser.close();
}
