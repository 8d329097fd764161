import { build } from "esbuild";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { withMap, withSites } from "../../cli/playground/yaml-edits.js";
import { describeInChromium } from "../support/browser.js";
import { expectRowsClose } from "../support/close.js";
import { PAPER, parseRows, ROOT, sandbox } from "../support/command.js";
import { geoTiff } from "../support/map-files.js";
import { SLOW } from "../support/slow.js";

test.each([
  ["traps: [[1, 2]] # mine\n", "traps", "traps: [[1, 2], [3, 4]] # mine\n"],
  ["# top\nTraps:\n  - [1, 2] # near\n", "traps", "# top\nTraps:\n  - [1, 2] # near\n  - [3, 4]\n"],
  ["walls: {box: [[0, 0], [1, 1]]}\n", "walls", "walls: [{box: [[0, 0], [1, 1]]}, [3, 4]]\n"],
  [
    "traps: [{at: [3, 4], name: a}]\ndecay: 1/3\n",
    "walls",
    "traps: []\ndecay: 1/3\nwalls: [[3, 4]]\n",
  ],
  ["traps: [[3, 4]]\n", "traps", "traps: [[3, 4]]\n"],
  ["walls: [3, 4]\n", "erase", "walls: []\n"],
  ["start: uniform # anywhere\n", "start", "start: [3, 4] # anywhere\n"],
  ["start: [", "start", null],
])("placing a site in %j as %s", (text, tool, want) =>
  expect(withSites(text, tool, [[3, 4]])).toBe(want),
);

test("a map takes the place of the size, whose comment stays", () =>
  expect(withMap("lattice:\n  size: [3, 3] # small\n", "decay", "a: b.csv")).toMatch(
    /^lattice:\n {2}boundary: reflecting\n +# small\ndecay: {map: "a: b.csv"}\n$/,
  ));

test("the command refuses a bad scenario, and replaces only its own page", () => {
  const box = sandbox({
    "bad.yaml": "strat: [0]",
    "mine/playground.html": "mine",
    "shard.sh": "#!/bin/bash",
  });
  expect(box.refusal("playground", "bad.yaml")).toMatch(/bad.yaml:1: strat/);
  expect(box.refusal("playground", "--out", "mine")).toMatch(/was not written by spraywalk/);
  box.run("playground");
  box.run("playground");
  expect(readFileSync(box.path("playground.html"), "utf8")).toMatch(/^<!doctype html>/);
});

/** Engines differ in the last bit of a logarithm, and log10_survival is the last column. */
function expectSameTable(got, want) {
  const [own, other] = [got, want].map((text) => text.replace(/,-0\.\d+$/gm, ""));
  expect(own).toBe(other);
  expectRowsClose(parseRows(got), parseRows(want), 1e-15);
}

describeInChromium("the playground", (openFile) => {
  const settle = (page, state = "done") =>
    page.waitForSelector(`body[data-state=${state}]`, { timeout: 60_000 });

  async function open(options = {}, files = {}, ...args) {
    const box = sandbox(files);
    box.run("playground", ...args);
    const { page, surprises } = await openFile(box.path("playground.html"), {
      viewport: { width: 1400, height: 1000 },
      ...options,
    });
    onTestFinished(async () => {
      await page.close();
      expect(surprises).toEqual([]);
    });
    await settle(page);
    return { page, box };
  }

  async function retype(page, text) {
    await page.click(".cm-content");
    await page.keyboard.press("ControlOrMeta+a");
    await page.keyboard.insertText(text);
  }

  async function saved(page, id) {
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.click(`#save-${id}`),
    ]);
    return readFileSync(
      await download.path(),
      id === "scenario" || id === "csv" ? "utf8" : "latin1",
    );
  }

  const picture = (page) => page.$eval("#heatmap", (canvas) => canvas.toDataURL());

  test("opens with the paper's result, and plays, pauses and scrubs", async () => {
    const { page } = await open();
    expect(await page.textContent("#headline")).toBe("Survival is 0.9006641992 at step 100");
    expect(await page.innerText("#figures")).toMatch(/mean_lifetime\s+515.4408391/);
    const last = await picture(page);
    await page.focus("#frame");
    await page.keyboard.press("Home");
    expect([await page.textContent("#moment"), (await picture(page)) === last]).toEqual([
      "Step 0",
      false,
    ]);
    await page.click("#play");
    await page.waitForFunction(() => globalThis.document.getElementById("frame").valueAsNumber > 2);
    await page.click("text=Pause");
    const paused = await page.textContent("#moment");
    await page.waitForTimeout(300);
    expect(await page.textContent("#moment")).toBe(paused);
    for (const id of ["heatmap", "curve"]) expect(await saved(page, id)).toMatch(/^.PNG[^]{5000}/);
  });

  test("completes keys and words, and marks an error at its line", async () => {
    const { page } = await open();
    await retype(page, "start: [0]\nlattice:\n  size: [9]\n  ");
    for (const [typed, offered] of [
      ["bou", "boundary"],
      ["abs", "absorbing"],
    ]) {
      await page.keyboard.type(typed);
      await page.click(`.cm-tooltip-autocomplete .cm-completionLabel:has-text("${offered}")`);
    }
    await settle(page);
    expect(await page.innerText("#figures")).toMatch(/mean_lifetime\s+9\s/);
    await page.keyboard.insertText("\ndecay: 2");
    await settle(page, "failed");
    expect(await page.textContent("#error")).toMatch(/^paper.yaml:5: decay = 2/);
    expect((await page.locator(".cm-lintRange-error").allTextContents()).join("")).toBe("decay: 2");
    expect(await page.isDisabled("#save-csv")).toBe(true);
  });

  test("what is painted is saved, keeps its comments, and gives the same table on the command line", async () => {
    const { page, box } = await open();
    const { x, y, width, height } = await page.locator("#heatmap").boundingBox();
    await page.check("[value=walls]");
    await page.mouse.move(x + 0.3 * width, y + 0.3 * height);
    const wall = await page.textContent("#site");
    await page.mouse.down();
    await page.mouse.move(x + 0.45 * width, y + 0.3 * height);
    await page.mouse.up();
    await page.check("[value=traps]");
    await page.focus("#heatmap");
    for (const key of ["ArrowUp", "ArrowRight", "ArrowRight", "Enter"])
      await page.keyboard.press(key);
    await settle(page);
    const text = await saved(page, "scenario");
    const [column, row] = JSON.parse(wall);
    expect(text).toContain(`walls: [${wall}, [${column + 1}, ${row}], [${column + 2}, ${row}], [`);
    expect(text).toMatch(/traps:[^]*\[3, 5\][^]*\[(1\d|9), (9|1\d)\]/);
    for (const [comment] of PAPER.matchAll(/#.*/g)) expect(text).toContain(comment);
    box.write("saved.yaml", text);
    expectSameTable(await saved(page, "csv"), box.run("run", "saved.yaml", "--stdout"));
  });

  test("the pointer finds the site that is drawn under it", SLOW, async () => {
    const { page } = await open(
      {},
      { "one.yaml": "lattice: {type: honeycomb, size: [6, 5]}\nstart: [4, 1, 1]\nsteps: 0" },
      "one.yaml",
    );
    // The start is the one site in the colour map's yellow, left of the colour bar.
    const position = await page.$eval("#heatmap", (canvas) => {
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const yellow = Array.from({ length: data.length / 4 }, (_, at) => at).filter(
        (at) =>
          String(data.slice(4 * at, 4 * at + 3)) === "253,231,37" &&
          at % canvas.width < 0.78 * canvas.width,
      );
      const mean = (part) =>
        (yellow.reduce((sum, at) => sum + part(at), 0) / yellow.length) *
        (canvas.clientWidth / canvas.width);
      return { x: mean((at) => at % canvas.width), y: mean((at) => at / canvas.width) };
    });
    await page.hover("#heatmap", { position });
    expect(await page.textContent("#site")).toBe("[4, 1, 1]");
  });

  test("a long run shows progress and is cancelled, and the next one works", async () => {
    const { page } = await open();
    await retype(
      page,
      "lattice: {size: [600, 600]}\nstart: uniform\nwalls: [[1, 1]]\ntraps: [[0, 0]]\nwind: [0.1, 0]\nsteps: 1e9",
    );
    await page.waitForSelector("#progress[value]");
    expect(await page.textContent("#status")).toMatch(/^\d+ of \d+ steps$/);
    await page.click("#cancel");
    await page.waitForTimeout(600);
    expect(await page.textContent("#status")).toBe("Cancelled");
    await retype(page, PAPER);
    await settle(page);
    expect(await page.textContent("#headline")).toMatch(/0.9006641992/);
  });

  test("work that never pauses is ended too", SLOW, async () => {
    const { page } = await open();
    const first = page.workers()[0];
    const ended = new Promise((resolve) => first.on("close", resolve));
    await retype(
      page,
      'lattice: {size: [9, 9]}\nstart: [0, 0]\nkernel: "(1 + x + y)^200 * (2 + x + y)^200"',
    );
    await page.waitForTimeout(500);
    await retype(page, PAPER);
    await ended;
    await settle(page);
    expect(await page.textContent("#headline")).toMatch(/0.9006641992/);
  });

  test("text from a file or a link stays text, and a link brings its scenario back", async () => {
    const name = "</script><img src=x onerror=alert(1)> $& 100% é";
    const text = `name: '${name}'\nlattice: {size: [5]}\nstart: [2]\ntraps: [{at: [0], name: '<b>x</b>'}]\n`;
    const { page, box } = await open({}, { "odd.yaml": text }, "odd.yaml");
    expect(await saved(page, "scenario")).toBe(text);
    await retype(page, `${text}decay: 0.5`);
    await settle(page);
    await page.click("#share");
    const link = await openFile(box.path("playground.html"), { hash: new URL(page.url()).hash });
    await settle(link.page);
    expect(await saved(link.page, "scenario")).toBe(`${text}decay: 0.5`);
    expect(await link.page.innerText("#figures")).toBe(await page.innerText("#figures"));
    expect(await link.page.innerText("#figures")).toContain("<b>x</b>");
    expect([
      await link.page.locator("img:not(.cm-widgetBuffer), b").count(),
      link.surprises,
    ]).toEqual([0, []]);
    await link.page.close();
  });

  test("a dropped GeoTIFF gives the command line's numbers, at a phone's width", SLOW, async () => {
    const map = geoTiff(
      [
        [1, 2, 4],
        [3, 1, 9],
      ],
      { isDeflated: true },
    );
    const { page, box } = await open(
      { viewport: { width: 360, height: 740 } },
      {
        "r.tif": map,
        "s.yaml": "lattice: {size: [9, 9]}\nstart: [0, 0]\ntraps: [[2, 1]]\nsteps: 9",
      },
      "s.yaml",
    );
    await page.selectOption("#map-use", "resistance");
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const own = new globalThis.DataTransfer();
        own.items.add(new File([Uint8Array.from(bytes)], "r.tif"));
        return own;
      },
      [...map],
    );
    await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
    await page.waitForSelector(".cm-line:has-text('r.tif')");
    await settle(page);
    box.write("saved.yaml", await saved(page, "scenario"));
    expectSameTable(await saved(page, "csv"), box.run("run", "saved.yaml", "--stdout"));
    expect(await page.$eval("html", (html) => html.scrollWidth)).toBe(360);
  });

  test(
    "a sweep's table is the command's, and a chosen scenario may be in UTF-16",
    SLOW,
    async () => {
      const text =
        "# é\r\nlattice: {size: [6, 6]}\r\nwalls: [[1, 1]]\r\nsweep: {stay: [0, 0.5]}\r\n";
      const { page, box } = await open(
        {},
        { "sweep.yaml": Buffer.from(`\uFEFF${text}`, "utf16le") },
      );
      await page.setInputFiles("#choose", box.path("sweep.yaml"));
      await page.waitForSelector("#headline:has-text('Against stay')");
      box.run("transport", "sweep.yaml");
      expectRowsClose(
        parseRows(await saved(page, "csv")),
        parseRows(box.read("out/sweep/transport.csv")),
        1e-14,
      );
      expect(await saved(page, "scenario")).toBe(text.replaceAll("\r", ""));
    },
  );

  test("examples of each kind run from the menu", SLOW, async () => {
    const { page } = await open();
    for (const [label, id, want] of [
      ["An ant in a maze", "#headline", /^Survival/],
      ["A porous volume", "#figures", /tortuosity_x\s+1.62823/],
      ["A search with resetting", "#figures", /0.0125\s+312.08/],
    ]) {
      await page.selectOption("#examples", { label });
      await settle(page);
      expect(await page.innerText(id)).toMatch(want);
    }
  });

  test("the library, through a bundler, runs and draws in a page", SLOW, async () => {
    const box = sandbox({
      "main.js": `import { drawCurve, drawHeatmap, parseScenario, run, solve, Spray } from "spraywalk";
        import * as core from "spraywalk/core";
        const scenario = parseScenario(${JSON.stringify(PAPER)});
        const large = parseScenario({ lattice: { size: [300, 300] }, start: "uniform", traps: [[0, 0]], walls: [[5, 5]], steps: 9 });
        globalThis.found = run(scenario, { states: true }).then(async (result) => {
          const pictures = [await drawHeatmap(scenario, result.states.get(100)), await drawCurve(scenario, result)];
          const widths = await Promise.all(pictures.map(async (png) => (await createImageBitmap(new Blob([png]))).width > 900));
          return [result.rows[100].survival.toFixed(7), (await solve(large, { threads: 2 })).fate.trapped.toFixed(9), Spray === core.Spray, ...widths];
        });`,
      "page.html": "",
    });
    mkdirSync(box.path("node_modules"));
    symlinkSync(ROOT, box.path("node_modules/spraywalk"));
    const { outputFiles } = await build({
      entryPoints: [box.path("main.js")],
      bundle: true,
      platform: "browser",
      write: false,
    });
    const { page, surprises } = await openFile(box.path("page.html"));
    await page.addScriptTag({ content: outputFiles[0].text });
    expect(await page.evaluate(() => globalThis.found)).toEqual([
      "0.9006642",
      "1.000000000",
      true,
      true,
      true,
    ]);
    expect(surprises).toEqual([]);
  });
});
