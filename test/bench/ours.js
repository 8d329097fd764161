// Our side of one measurement, in a process of its own like each peer's. Prints seconds, the answer and peak memory.
import { integers, knight, loadScenario, parsePolynomial } from "../../dist/cli/index.js";
import { NODE } from "../../dist/cli/system/node-host.js";
import { withWorkspace } from "../../dist/sim/runtime/workspace.js";
import { prepare } from "../../dist/sim/questions/prepare.js";
import { runModel } from "../../dist/sim/questions/run/evolve.js";

async function timed(work) {
  const began = performance.now();
  const result = await work();
  return [(performance.now() - began) / 1000, result];
}

const exact = (text, variables) => parsePolynomial(text, variables).spray.to(integers);

const PRODUCTS = {
  knight: () => () => knight(4).add(1).power(8),
  fateman() {
    const f = exact("(1+x+y+z+t)^20");
    return () => f.multiply(f.add(1));
  },
  pearce() {
    const [f, g] = ["(1+x+y+2*z^2+3*t^3+5*u^5)^12", "(1+u+t+2*z^2+3*y^3+5*x^5)^12"].map((text) =>
      exact(text, [..."xyztu"]),
    );
    return () => f.multiply(g);
  },
};

const MODES = {
  /** Times the steps after the first `warm`. Also gives the survival at step `compared`, the last tenth's time over the first's, and the last log10 survival. */
  async step(file, threads, warm, compared) {
    const scenario = await loadScenario(file);
    const task = { command: "run", method: "step", exact: false };
    const { model, plan } = await prepare(scenario, scenario.combinations[0], task, false);
    const [times, survival] = [new Map(), new Map()];
    let lastRow;
    const row = (cells) =>
      times.set((lastRow = cells)[0], performance.now()) && survival.set(cells[0], cells[1]);
    await withWorkspace(NODE, Number(threads), (workspace) =>
      runModel(model, plan, { row }, workspace),
    );
    const steps = plan.schedule.end;
    const between = (from, to) => (times.get(to) - times.get(from)) / 1000;
    return [
      between(Number(warm), steps),
      survival.get(Number(compared)),
      between(0.9 * steps, steps) / between(0, 0.1 * steps),
      lastRow[6],
    ];
  },
  async product(name) {
    const multiply = PRODUCTS[name]();
    for (let round = name === "knight" ? 5 : name === "fateman" ? 1 : 0; round > 0; round--)
      multiply();
    const [seconds, product] = await timed(multiply);
    const [reading] = await timed(() => product.values());
    return [seconds, `${product.size}/${product.sum()}`, reading];
  },
  async load(file) {
    const [seconds, scenario] = await timed(() => loadScenario(file));
    return [
      seconds,
      [...scenario.maps.values()][0].values.reduce((sum, value, i) => sum + value * (i % 7)),
    ];
  },
  async draw(side) {
    const { parseScenario } = await import("../../dist/cli/index.js");
    const scenario = parseScenario({
      lattice: { size: [side, side] },
      start: "uniform",
      traps: [[5, 5]],
      steps: 1,
    });
    const task = { command: "run", method: "step", exact: false };
    const { model, plan, blueprint } = await prepare(
      scenario,
      scenario.combinations[0],
      task,
      false,
    );
    let result;
    const show = async (_, { field, mass }) => {
      result = await timed(async () => {
        (await import("../../dist/cli/output/node-canvas.js")).loadCanvas();
        const viz = (name) => import(`../../dist/viz/${name}.js`);
        const [{ LatticePictures }, { toPng }] = await Promise.all(
          ["lattice-pictures", "render"].map(viz),
        );
        const pictures = new LatticePictures(model, "A large lattice", blueprint.spec.pictures);
        return (await toPng(pictures.field(field, "Step 1", "probability", false, 1 / mass)))
          .length;
      });
    };
    await withWorkspace(NODE, 1, (workspace) =>
      runModel(model, plan, { row() {}, show }, workspace),
    );
    return result;
  },
};

const [mode, ...args] = process.argv.slice(2);
const [seconds, answer, ...extra] = await MODES[mode](...args);
console.log([seconds, answer, 1024 * process.resourceUsage().maxRSS, ...extra].join(" "));
