import fc from "fast-check";
import { expect, test } from "vitest";
import { NODE } from "../../cli/system/node-host.js";
import { Chain } from "../../sim/methods/graph/chain.js";
import { coarsen } from "../../sim/methods/multigrid/coarsen.js";
import { FREE, pairUp } from "../../sim/methods/multigrid/pairing.js";
import { Reduction } from "../../sim/methods/multigrid/reduction.js";
import { subtractImage } from "../../sim/methods/multigrid/residual.js";
import { runnerOf } from "../../sim/methods/multigrid/runner.js";
import { apply, restrict, sweepDown, sweepUp } from "../../sim/methods/multigrid/sweeps.js";
import { advance } from "../../sim/methods/multigrid/vectors.js";
import { Crew } from "../../sim/runtime/crew.js";
import { MemoryPool } from "../../sim/runtime/memory-pool.js";
import { Pacer } from "../../sim/runtime/pacer.js";
import { withWorkspace } from "../../sim/runtime/workspace.js";
import { modelOf } from "../support/problems.js";
import { SLOW } from "../support/slow.js";

/** Gives `use` each of the two finest levels of a walled room, with the level below it. */
function withLevels(keys, use) {
  const scenario = {
    lattice: { size: [201, 203], boundary: "reflecting" },
    walls: [{ random: { density: 0.15 } }],
    start: "uniform",
    traps: [[0, 0]],
    ...keys,
  };
  return withWorkspace(NODE, 1, async (workspace) => {
    const crew = new Crew(workspace, new Pacer(NODE));
    const systemOf = async (graph) => {
      let { level } = await Reduction.of(graph, crew, () => 5);
      expect(level.blocks).toBeGreaterThan(1);
      for (let depth = 0; depth < 2; depth++) {
        const coarse = await coarsen(level, crew);
        await use(level, coarse, crew);
        level = coarse;
      }
      return {};
    };
    await Chain.of(modelOf({ scenario }).operator, crew, systemOf, () => {});
  });
}

function expectAlike(found, wanted) {
  const scale = wanted.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const gap = wanted.reduce((most, value, i) => Math.max(most, Math.abs(value - found[i])), 0);
  expect(gap).toBeLessThan(1e-12 * scale);
}

test.each([
  ["visits", {}, true],
  ["lifetimes", { kernel: "queen" }, true],
  ["visits", { turning: { forward: 3 } }, false],
  ["lifetimes", { turning: { forward: 3 } }, false],
])("compiled loops match the plain ones, for %s with %j", SLOW, (direction, keys, isSymmetric) =>
  withLevels(keys, async (compiled, coarse, crew) => {
    expect([compiled.compiled !== null, compiled.isSymmetric]).toEqual([true, isSymmetric]);
    const resultsOn = async (level) => {
      const run = runnerOf(crew, level.blocks, level);
      const [b, x, y, sum, r] = level.vectors;
      const [c] = coarse.vectors;
      for (let node = 0; node < level.size; node++) r[node] = b[node] = 0.5 + Math.sin(node);
      await run(sweepUp, direction, b, x);
      await run(restrict, direction, x, c);
      await run(sweepDown, direction, b, x, c);
      const products = await run(apply, direction, x, y, b);
      const [norm] = await run(advance, { x: sum.fill(0), r, weights: null }, 1, x, y);
      await run(subtractImage, direction, x, b);
      expectAlike(b, r);
      return [c, sum, y, r, products, [norm]].map((values) => values.slice());
    };
    const [fast, plain] = [
      await resultsOn(compiled),
      await resultsOn({ ...compiled, compiled: null }),
    ];
    plain.forEach((values, i) => expectAlike(fast[i], values));
  }),
);

/** The groups of a row of nodes with these rates between them, and with 1 on the diagonal. */
function groupsOfRow(rates, worst, groupOf = new Int32Array(rates.length + 1).fill(FREE)) {
  const there = Float64Array.from(rates);
  const part = {
    starts: Int32Array.of(0, 0, ...rates.map((_, link) => link + 1)),
    others: Int32Array.from(rates.keys()),
    there,
    back: there,
    base: 0,
    inverseDiagonal: new Float64Array(groupOf.length).fill(1),
  };
  return { count: pairUp(part, groupOf, worst), groupOf: [...groupOf] };
}

test("a strong link is paired before a weak one that comes first", () => {
  expect(groupsOfRow([0.2, 0.5, 0.2], 3).groupOf).toEqual([0, 1, 1, 2]);
});

test("a node that is left over joins the pair that suits it best", () => {
  expect(groupsOfRow([0.4, 0.4], 3).groupOf).toEqual([0, 0, 0]);
  expect(groupsOfRow([0.5, 0.325, 0.33, 0.5], 3).groupOf).toEqual([0, 0, 1, 1, 1]);
});

test("groups are numbered without gaps, and hold only free nodes that good links join", () => {
  const link = fc.record({
    rate: fc.double({ min: 0, max: 0.5, noNaN: true }),
    isLeaky: fc.nat(5),
  });
  fc.assert(
    fc.property(fc.array(link, { maxLength: 40 }), (links) => {
      const marks = [FREE, ...links.map(({ isLeaky }) => (isLeaky === 0 ? -1 : FREE))];
      const rates = links.map(({ rate }) => rate);
      const { count, groupOf } = groupsOfRow(rates, 3, Int32Array.from(marks));
      expect(groupOf.map((group) => (group >= 0 ? FREE : group))).toEqual(marks);
      const firsts = groupOf.filter((group, node) => group >= 0 && group !== groupOf[node - 1]);
      expect(firsts).toEqual([...Array(count).keys()]);
      rates.forEach((rate, node) => {
        if (groupOf[node] >= 0 && groupOf[node] === groupOf[node + 1])
          expect(1 / (2 * rate)).toBeLessThan(3);
      });
    }),
  );
});

test("large vectors of one bank start at different places in their pages", () => {
  const pool = new MemoryPool(false);
  const vectors = pool.inOneBank(8 * 2 ** 19, () =>
    Array.from({ length: 8 }, () => pool.allocate(Float64Array, 2 ** 16)),
  );
  expect(new Set(vectors.map(({ byteOffset }) => byteOffset % 4096)).size).toBe(8);
});
