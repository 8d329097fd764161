import fc from "fast-check";
import { expect, test } from "vitest";
import { Spray } from "../../core/index.js";
import { Arena } from "../../core/stencil/arena.js";
import { BoxLayout } from "../../core/stencil/layout.js";
import { BAND_WORDS, deepestPass, runTask, tasksOf } from "../../core/stencil/passes.js";
import { ORDER } from "../../core/stencil/records.js";
import { Stencil } from "../../core/stencil/stencil.js";
import { allSites } from "../support/reference-geometry.js";
import { dice } from "../support/problems.js";

const EXTENTS = [
  [1],
  [2],
  [37],
  [9001],
  [1, 1],
  [2, 3],
  [1, 33],
  [17, 2],
  [131, 70],
  [48, 49],
  [97, 53],
  [5, 60, 50],
  [49, 48, 3],
  [48, 3, 50],
  [60, 16, 9],
  [8500, 2],
  [3, 4100],
  [5, 4, 3],
  [21, 9, 40],
  [2, 1, 3, 2],
];

/** Only short shifts let rows be split, and computed in blocks. */
const SHIFTS = [
  [0, 0, 1, -1, 2, -3, 50, -140],
  [0, 1, -1],
  [0, 1, -1, -2],
];

const shapes = fc
  .tuple(fc.constantFrom(...EXTENTS), fc.constantFrom(...SHIFTS))
  .chain(([extents, shifts]) => {
    const each = (item) => fc.array(item, { minLength: extents.length, maxLength: extents.length });
    const tap = fc.record({
      by: each(fc.constantFrom(...shifts)),
      weight: fc.integer({ min: 1, max: 3 }),
    });
    return fc.record({
      extents: fc.constant(extents),
      wraps: each(fc.boolean()),
      taps: fc.array(tap, { minLength: 1, maxLength: 12 }),
    });
  });

test("the stencil equals multiply, wrap and zero the trap", () => {
  const arena = new Arena(false, 0);
  fc.assert(
    fc.property(
      shapes,
      fc.integer({ min: 1, max: 4 }),
      fc.nat(),
      ({ extents, wraps, taps }, steps, pick) => {
        const sites = allSites(extents);
        const trap = sites[pick % sites.length];
        const kernel = Spray.from(
          taps.map(({ by }) => by),
          taps.map(({ weight }) => weight),
          { addRepeats: true },
        );
        const layout = new BoxLayout({ extents, wraps, taps: [taps] });
        arena.clear();
        const stencil = new Stencil(arena, layout, {
          buffers: 2,
          describe: ({ list }) => list("takeAll", 0).add(layout.offsetOf(trap)),
        });
        let state = Spray.from(
          sites,
          sites.map((_, i) => (i * 7 + pick) % 11),
        );
        for (const [site, value] of state) stencil.buffer(0)[layout.offsetOf(site)] = value;
        stencil.fillHalos(0);
        for (let step = 0; step < steps; step++)
          stencil.setOrder(step, {
            operation: "stepAndSum",
            source: step % 2,
            target: 1 - (step % 2),
            b: 1,
          });
        stencil.runOrders(steps);

        for (let step = 0; step < steps; step++) {
          const moved = state
            .multiply(kernel)
            .wrap(extents.map((extent, axis) => (wraps[axis] ? extent : Infinity)));
          state = moved
            .filter((_, site) => site.every((at, axis) => at >= 0 && at < extents[axis]))
            .set(trap, 0);
          const taken = new Float64Array(1);
          stencil.addTallies(step, taken, 0);
          expect([taken[0], stencil.sum(step, "total")]).toEqual([moved.get(trap), state.sum()]);
        }
        const cells = stencil.buffer(steps % 2);
        expect(
          sites.find((site) => cells[layout.offsetOf(site)] !== state.get(site)),
        ).toBeUndefined();
      },
    ),
  );
});

test("a pass computes each chunk once an order, when its neighbours hold what it needs", () => {
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 60 }),
      fc.nat(),
      fc.nat(),
      fc.nat(),
      (chunks, pickBands, pickDepth, seed) => {
        const bands = 1 + (pickBands % Math.min(5, chunks));
        const depth = 1 + (pickDepth % deepestPass(Math.floor(chunks / bands)));
        const done = Array(chunks).fill(0);
        let isInOrder = true;
        const { below } = dice(seed);
        const pass = { order: 0, depth, chunks, bands, words: 0 };
        const memory = new Uint32Array(bands * BAND_WORDS.count);
        let [next, end] = [0, 0];
        const takeTask = () => runTask(work, memory, pass, next++, below(7));
        const work = (address, chunk) => {
          // Another thread may do a whole task at any moment.
          if (next < end && below(2 * depth) === 0) takeTask();
          const order = address / ORDER.bytes;
          // With two buffers, a neighbour may be one order ahead but not two.
          for (const side of [-1, 1])
            isInOrder &&= [order, order + 1].includes(done[(chunk + side + chunks) % chunks]);
          isInOrder &&= done[chunk]++ === order;
        };
        for (const tasks of tasksOf(pass)) for (end += tasks; next < end;) takeTask();
        expect([isInOrder, done]).toEqual([true, Array(chunks).fill(depth)]);
      },
    ),
    { numRuns: 300 },
  );
});
