import { expect, test } from "vitest";
import { describeInChromium } from "../support/browser.js";
import { PAPER, sandbox } from "../support/command.js";
import { SLOW } from "../support/slow.js";

describeInChromium("the report", (openFile) => {
  async function open(...settings) {
    const box = sandbox({ "paper.yaml": PAPER });
    box.run("run", "paper.yaml", ...settings.flatMap((setting) => ["--set", setting]));
    return openFile(box.path("out/paper/report.html"));
  }

  async function readAtRightEdge(page) {
    const { width } = await page.locator("#chart").boundingBox();
    await page.locator("#chart").hover({ position: { x: width - 2, y: 20 } });
    return page.textContent("#readout");
  }

  test("shows the figures, hover values, log scales and each heatmap, offline", async () => {
    const { page, surprises } = await open("heatmaps=[1, 50, 100]");
    expect(await page.textContent("table")).toContain("0.9006642");
    expect(await page.textContent("pre")).toContain("size: [17, 17]");
    expect(await readAtRightEdge(page)).toBe("step 100, survival 0.9006642");
    const shapes = new Set([await page.getAttribute(".curve", "points")]);
    for (const toggle of ["#log-value", "#log-time"]) {
      await page.check(toggle);
      shapes.add(await page.getAttribute(".curve", "points"));
    }
    expect(shapes.size).toBe(3);
    await page.selectOption("#quantity", "lost");
    expect(await readAtRightEdge(page)).toBe("step 100, lost 0.001775102");

    const shown = () =>
      page
        .locator("img:visible")
        .evaluateAll((images) => images.map(({ alt, naturalWidth }) => [alt, naturalWidth > 500]));
    expect(await shown()).toEqual([["step 100", true]]);
    await page.press("#slider", "ArrowLeft");
    expect(await shown()).toEqual([["step 50", true]]);
    expect(surprises).toEqual([]);
  });

  test.each(["</script><b>x", '"><img src=x onerror=alert(1)>', "<!-- $& $` 日本語 &amp;"])(
    "a scenario named %s stays text",
    SLOW,
    async (name) => {
      const { page, surprises } = await open(
        `name=${name}`,
        `description=${name}`,
        `traps.0.name=${name}`,
        "heatmaps=[]",
      );
      expect([
        await page.title(),
        await page.textContent("h1"),
        await page.textContent("tr:last-child td"),
      ]).toEqual([name, name, `Trapped by ${name}`]);
      expect(await page.locator("b, img").count()).toBe(0);
      expect(await readAtRightEdge(page)).toMatch(/^step 100/);
      expect(surprises).toEqual([]);
    },
  );

  test("no table or heatmap is hidden, on screen or in print", SLOW, async () => {
    const decays = Array.from({ length: 40 }, (_, i) => i / 1000);
    const { page } = await open(
      `sweep.decay=[${decays}]`,
      "observe=[displacement, [3, 3], [4, 4]]",
    );
    for (const media of ["screen", "print"]) {
      await page.emulateMedia({ media });
      await page.setViewportSize({ width: 700, height: 600 });
      const clipped = await page.$$eval("html, body *:not(svg *)", (all) =>
        all
          .filter(
            (own) =>
              own.scrollWidth > own.clientWidth + 1 ||
              (getComputedStyle(own).overflowY !== "visible" &&
                own.scrollHeight > own.clientHeight),
          )
          .map((own) => own.tagName),
      );
      expect(clipped).toEqual([]);
    }
    expect(await page.locator("table").first().locator("tr").count()).toBe(41);

    const single = (await open("heatmaps=[1, 50, 100]")).page;
    await single.emulateMedia({ media: "print" });
    expect(await single.locator("img:visible").count()).toBe(3);
  });

  test("a study has a curve and a band for each combination", SLOW, async () => {
    const { page, surprises } = await open(
      "traps=[{random: {count: 3}}]",
      "ensemble.samples=5",
      "sweep.decay=[0, 0.9999]",
    );
    await page.check("#log-value");
    expect([await page.locator(".curve").count(), await page.locator("polygon").count()]).toEqual([
      2, 2,
    ]);
    expect(await readAtRightEdge(page)).toMatch(/^decay = 0: step 100, survival 0\.\d+ ± /);
    expect(surprises).toEqual([]);
  });
});
