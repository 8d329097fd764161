import { build } from "esbuild";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { EXAMPLES } from "../../cli/playground/examples.js";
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
    page.waitForSelector(`body[data-state=${state}] #heatmap:not(.stale)`, { timeout: 60_000 });
  const shows = (page, name) => page.waitForSelector(`#heatmap[data-shows="${name}"]:not(.stale)`);
  const textOf = (page, id) => expect.poll(() => page.innerText(id), { timeout: 15_000 });

  async function open(options = {}, files = {}, ...args) {
    const box = sandbox(files);
    box.run("playground", ...args);
    const { page, surprises } = await openFile(box.path("playground.html"), {
      viewport: { width: 1400, height: 1000 },
      reducedMotion: "reduce",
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

  /** Walks the keyboard's cursor to a site of a square lattice. */
  async function goTo(page, site) {
    await page.focus("#heatmap");
    await page.keyboard.press("ArrowUp");
    const at = JSON.parse(await page.textContent("#site"));
    for (const [axis, keys] of [
      ["ArrowLeft", "ArrowRight"],
      ["ArrowDown", "ArrowUp"],
    ].entries())
      for (let left = Math.abs(site[axis] - at[axis]); left > 0; left--)
        await page.keyboard.press(keys[Number(site[axis] > at[axis])]);
  }

  async function place(page, tool, site) {
    await page.check(`[value=${tool}]`);
    await goTo(page, site);
    await page.keyboard.press("Enter");
  }

  async function drop(page, files) {
    const dataTransfer = await page.evaluateHandle(
      (entries) => {
        const own = new globalThis.DataTransfer();
        for (const [name, bytes] of entries)
          own.items.add(new File([Uint8Array.from(bytes)], name));
        return own;
      },
      Object.entries(files).map(([name, content]) => [name, [...Buffer.from(content)]]),
    );
    await page.dispatchEvent(".cm-content", "drop", { dataTransfer });
  }

  const sizeOf = (png) => [16, 20].map((at) => Buffer.from(png, "latin1").readUInt32BE(at));

  test("opens on a large, sharp, moving picture, and saves one of the command's size", async () => {
    const { page, box } = await open({ deviceScaleFactor: 2, reducedMotion: "no-preference" });
    await textOf(page, "#headline").toMatch(
      /^Survival is 0.9006642 at step 100\s+Mean lifetime 515.4408 steps/,
    );
    const [pixels, shown] = await page.$eval("#heatmap", (own) => [own.height, own.clientHeight]);
    expect([shown > 750, Math.abs(pixels - 2 * shown) <= 2]).toEqual([true, true]);
    const moment = await page.textContent("#moment");
    await textOf(page, "#moment").not.toBe(moment);
    await page.click("text=Pause");
    const paused = await page.textContent("#moment");
    await page.waitForTimeout(300);
    expect(await page.textContent("#moment")).toBe(paused);
    await page.focus("#frame");
    await page.keyboard.press("End");
    expect(await page.textContent("#moment")).toBe("Step 100");

    // The labels are in another font, which moves the margins by a few pixels.
    box.run("run", `${ROOT}/scenarios/paper.yaml`, "--out", "o");
    const want = sizeOf(readFileSync(box.path("o/heatmap-100.png"), "latin1"));
    const got = sizeOf(await saved(page, "heatmap"));
    expect(got.map((side, i) => Math.abs(side - want[i]) < 15)).toEqual([true, true]);
    await retype(page, `${PAPER}pictures: {size: [777, 600]}`);
    await settle(page);
    expect(sizeOf(await saved(page, "curve"))[0]).toBe(777);
  });

  test(
    "menus choose the question, map and column, a slider edits a number, and all survive a reload",
    SLOW,
    async () => {
      const text =
        "lattice: {size: [9, 1], boundary: reflecting}\nkernel: x/2 + 1/2/x\nstart: [4, 0]\ntraps: [[0, 0], [8, 0]]\nsteps: 4\n";
      const { page } = await open({}, { "s.yaml": text }, "s.yaml");
      expect([await page.textContent("#play"), await page.textContent("#moment")]).toEqual([
        "Play",
        "Step 4",
      ]);
      // Of the 16 walks of four steps, 6 end where they began, and 2 in a trap.
      await goTo(page, [4, 0]);
      await textOf(page, "#value").toBe("probability 0.375");
      await page.selectOption("#column", "trapped");
      await textOf(page, "#headline").toMatch(/^The share trapped is 0.125 at step 4/);

      // A gambler's ruin from k of N takes k(N − k) steps.
      await page.selectOption("#question", "solve");
      await settle(page);
      await page.selectOption("#map", "lifetime");
      await shows(page, "lifetime");
      await goTo(page, [2, 0]);
      await textOf(page, "#value").toMatch(/ 12$/);
      await page.focus("#add-slider");
      await page.selectOption("#add-slider", "start.0");
      await page.click("#make-slider");
      await page.keyboard.press("ArrowLeft");
      await textOf(page, "#headline").toMatch(/^Mean lifetime 15 steps/);

      await page.reload();
      await shows(page, "lifetime");
      await textOf(page, "#headline").toMatch(/^Mean lifetime 15 steps/);
      expect(await page.innerText("#sliders")).toMatch(/start.0 3/);
      expect(await saved(page, "scenario")).toBe(text.replace("[4, 0]", "[3, 0]"));
    },
  );

  test("a link wins over stored edits and leaves them alone", SLOW, async () => {
    const { page } = await open();
    const address = page.url();
    const lineOf = (size) => `lattice: {size: [${size}], boundary: absorbing}\nstart: [0]\n`;
    await retype(page, lineOf(5));
    await page.goto("about:blank");
    await page.goto(`${address}#${new URLSearchParams({ scenario: lineOf(7), file: "old.yaml" })}`);
    await textOf(page, "#headline").toMatch(/^Mean lifetime 7 steps/);
    await retype(page, lineOf(8));
    await page.reload();
    await textOf(page, "#headline").toMatch(/^Mean lifetime 8 steps/);
    await page.goto(address);
    await textOf(page, "#headline").toMatch(/^Mean lifetime 5 steps/);
    await page.click("#examples");
    await page.click("#afresh");
    await textOf(page, "#headline").toMatch(/0.9006642/);
  });

  test("works where storage is refused, and says so", SLOW, async () => {
    const { page } = await open();
    await page.addInitScript(() => {
      for (const name of ["localStorage", "indexedDB"])
        Object.defineProperty(globalThis, name, {
          get() {
            throw new Error("refused");
          },
        });
    });
    await page.reload();
    await settle(page);
    await retype(page, "lattice: {size: [5], boundary: absorbing}\nstart: [0]");
    await textOf(page, "#headline").toMatch(/^Mean lifetime 5 steps/);
    expect(await page.isVisible("#unsaved")).toBe(true);
  });

  test(
    "a stroke shows at once and is undone whole, and a box can be erased from",
    SLOW,
    async () => {
      const text =
        "lattice: {size: [17, 17]}\nstart: [10, 10]\nwalls:\n  - box: [[6, 0], [6, 13]] # fence\ndecay: 0.01\n";
      const { page } = await open({}, { "s.yaml": text }, "s.yaml");
      const { x, y, width, height } = await page.locator("#heatmap").boundingBox();
      await page.check("[value=traps]");
      const before = await picture(page);
      await page.mouse.move(x + 0.5 * width, y + 0.3 * height);
      await page.mouse.down();
      // Off the lattice there is no cursor, so only the stroke can differ.
      await page.mouse.move(x + width, y + 0.3 * height, { steps: 3 });
      expect([await page.textContent("#site"), (await picture(page)) === before]).toEqual([
        "",
        false,
      ]);
      await page.mouse.up();
      const painted = await saved(page, "scenario");
      expect(painted).toMatch(/traps: \[(\[\d+, \d+\], ){4}/);
      await page.click("#undo");
      expect(await saved(page, "scenario")).toBe(text);
      await page.keyboard.press("ControlOrMeta+Shift+z");
      expect(await saved(page, "scenario")).toBe(painted);
      await page.keyboard.press("ControlOrMeta+z");
      await settle(page);

      await place(page, "erase", [6, 5]);
      await textOf(page, ".cm-content").toMatch(
        /\[\[6, 0\], \[6, 4\]\]} # fence\s+- {box: \[\[6, 6\], \[6, 13\]\]}/,
      );
    },
  );

  test(
    "a map that puts the start in a wall is drawn, the start can be moved, and the map is kept",
    SLOW,
    async () => {
      const text = "lattice: {size: [9, 9]}\nstart: [1, 1]\ntraps: [[8, 8]]\ndecay: 0.25\n";
      const { page } = await open(
        { viewport: { width: 390, height: 844 } },
        { "s.yaml": text },
        "s.yaml",
      );
      await drop(page, { "w.csv": "0,0,0\n0,1,0\n0,0,0\n" });
      await settle(page, "failed");
      await retype(page, (await saved(page, "scenario")).replace("traps: [[8, 8]]\n", ""));
      await textOf(page, "#error").toMatch(/the start is inside a wall/);
      await shows(page, "ground");
      await page.evaluate(() => globalThis.scrollTo(0, 0));
      const bottomOf = (id) => page.$eval(id, (own) => own.getBoundingClientRect().bottom);
      expect(await bottomOf("#error")).toBeLessThan(844);
      await goTo(page, [1, 1]);
      await textOf(page, "#value").toBe("wall");
      await place(page, "start", [0, 2]);
      await textOf(page, "#headline").toMatch(/^Mean lifetime 4 steps/);
      expect(await bottomOf("#headline")).toBeLessThan(844);
      await page.reload();
      await textOf(page, "#headline").toMatch(/^Mean lifetime 4 steps/);
    },
  );

  test("modes, barriers and a dropped shapefile give the command's table", SLOW, async () => {
    const text = `lattice: {boundary: reflecting}
resistance: {map: m.asc}
start: [0, 0]
modes: [{name: a, switch: {b: 0.2}}, {name: b, stay: 0.5, switch: {a: 0.1}}]
barriers: [{box: [[0, 0], [1, 2]], permeability: 0.1}]
steps: 30
`;
    const map = `ncols 4\nnrows 3\nxllcorner 1000\nyllcorner 2000\ncellsize 10\n${"1 2 1 3\n".repeat(3)}`;
    const { page, box } = await open({}, { "s.yaml": text, "m.asc": map }, "s.yaml");
    // One point, after ESRI's header and the record's own. Lengths are in words of two bytes.
    const shapes = Buffer.alloc(128);
    for (const [at, value] of [
      [0, 9994],
      [24, 64],
      [100, 1],
      [104, 10],
    ])
      shapes.writeInt32BE(value, at);
    for (const [at, value] of [
      [28, 1000],
      [32, 1],
      [108, 1],
    ])
      shapes.writeInt32LE(value, at);
    for (const at of [36, 52, 112])
      [1035, 2015].forEach((part, i) => shapes.writeDoubleLE(part, at + 8 * i));
    await page.selectOption("#map-use", "traps");
    await drop(page, { "p.shx": "", "p.shp": shapes });
    await page.waitForSelector(".cm-line:has-text('p.shp')");
    await settle(page);
    const want = parseRows(box.run("run", "s.yaml", "--stdout", "--set", "traps=[[3, 1]]"));
    expect(want.at(-1).trapped).toBeGreaterThan(0.01);
    expectRowsClose(parseRows(await saved(page, "csv")), want, 1e-13);
    expect(await page.innerText("#map")).toMatch(/in each mode/);
  });

  test("completes keys and words, and marks an error at its line", SLOW, async () => {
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
    expect(await page.innerText("#figures")).toMatch(/mean lifetime\s+9\s/i);
    await page.keyboard.insertText("\ndecay: 2");
    await settle(page, "failed");
    expect(await page.textContent("#error")).toMatch(/^paper.yaml:5: decay = 2/);
    expect((await page.locator(".cm-lintRange-error").allTextContents()).join("")).toBe("decay: 2");
    expect(await page.isDisabled("#save-csv")).toBe(true);
  });

  test(
    "what is painted is saved, keeps its comments, and gives the same table on the command line",
    SLOW,
    async () => {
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
      expect(text).toContain(
        `walls: [${wall}, [${column + 1}, ${row}], [${column + 2}, ${row}], [`,
      );
      expect(text).toMatch(/traps:[^]*\[3, 5\][^]*\[(1\d|9), (9|1\d)\]/);
      for (const [comment] of PAPER.matchAll(/#.*/g)) expect(text).toContain(comment);
      box.write("saved.yaml", text);
      expectSameTable(await saved(page, "csv"), box.run("run", "saved.yaml", "--stdout"));
    },
  );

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
    await textOf(page, "#readout").toBe("[4, 1, 1] probability 1");
  });

  test("a long run shows progress and is cancelled, and the next one works", SLOW, async () => {
    const { page } = await open();
    await retype(
      page,
      "lattice: {size: [600, 600]}\nstart: uniform\nwalls: [[1, 1]]\ntraps: [[0, 0]]\nwind: [0.1, 0]\nsteps: 1e9",
    );
    await page.waitForSelector("#progress[value]");
    expect(await page.textContent("#status")).toMatch(/^\d+ of \d+ steps/);
    await page.click("#cancel");
    await page.waitForTimeout(600);
    expect(await page.textContent("#status")).toBe("Cancelled");
    await retype(page, PAPER);
    await settle(page);
    expect(await page.textContent("#headline")).toMatch(/0.9006642/);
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
    expect(await page.textContent("#headline")).toMatch(/0.9006642/);
  });

  test(
    "text from a file or a link stays text, and a link brings its scenario back",
    SLOW,
    async () => {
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
        await link.page.locator("img:not(.cm-widgetBuffer, #example-cards img), b").count(),
        link.surprises,
      ]).toEqual([0, []]);
      await link.page.close();
    },
  );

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
    await drop(page, { "r.tif": map });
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
      await shows(page, "plot");
      await settle(page);
      box.run("transport", "sweep.yaml");
      expectRowsClose(
        parseRows(await saved(page, "csv")),
        parseRows(box.read("out/sweep/transport.csv")),
        1e-14,
      );
      expect(await saved(page, "scenario")).toBe(text.replaceAll("\r", ""));
    },
  );

  test("each example opens on its point, with no warning", SLOW, async () => {
    const { page } = await open();
    const headlines = {
      "resetting-search": /^Mean lifetime is least, 312.08\d+, at reset = 0.0125/,
      "porous-volume": /^Porosity[^]*along z \(through the stack\): tortuosity/,
    };
    await page.click("#examples");
    expect(await page.$eval("#example-cards img", (own) => own.naturalWidth)).toBeGreaterThan(100);
    await page.keyboard.press("Escape");
    for (const [i, { name, command, opens }] of EXAMPLES.entries()) {
      await page.click("#examples");
      await page.locator("#example-cards button").nth(i).click();
      await settle(page);
      await shows(page, opens.map);
      expect({
        name,
        question: await page.inputValue("#question"),
        column: opens.column && (await page.inputValue("#column")),
        sliders: await page.locator("#sliders > div:visible").count(),
        notes: await page.innerText("#notes"),
        headline: await page.innerText("#headline"),
      }).toEqual({
        name,
        question: command,
        column: opens.column,
        sliders: opens.sliders?.length ?? 0,
        notes: "",
        headline: expect.stringMatching(headlines[name] ?? /\d/),
      });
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
