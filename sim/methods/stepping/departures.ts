import { forEachPoint, productOf, sequence } from "../../../core/basics/numbers.js";
import type { BoxLayout } from "../../../core/stencil/layout.js";
import { NO_CHANNEL, type SiteList } from "../../../core/stencil/site-list.js";
import type { Departures } from "../../../core/stencil/stencil.js";
import { arrivalsOf, reachOnAxis } from "../../operator/kernel.js";
import {
  CHANNEL,
  hasOwnDecay,
  plainShares,
  trapShares,
  variesByCell,
  type StepOperator,
  type StepRules,
} from "../../operator/operator.js";
import { writeSource } from "../../operator/source.js";
import { inLayer, layerOf } from "../../operator/space.js";
import { TARGET, type Terrain } from "../../operator/terrain.js";
import { forEachPlace, placesOf, type Frame } from "../../operator/window.js";
import { isLeftOut } from "./emptied-layers.js";

// Where a step departs from the plain stencil. A terrain's offsets are compact, and `offsetOfNth` turns them into the layout's.

/** Two ways of finding one weight differ by less than this share of it. */
const ROUNDING = 1e-15;

/** A list takes away what a barrier stops. That leaves a rounding error of ε / permeability in what passes, so it must be at least this. */
const LEAST_LISTED_PERMEABILITY = 1e-3;

/** The least share of a move that all the barriers let through, or 0 if the medium has other factors. */
export const leastPassing = ({ medium }: StepRules): number =>
  productOf(
    medium.map(({ of, isOneWithin }) => (isOneWithin ? of(0, 1, { by: [], vector: [] }) : 0)),
  );

/** Whether lists could not describe the step, however few of its states were hindered. */
export const needsOwnWeights = (rules: StepRules): boolean =>
  variesByCell({ ...rules, medium: [] }) || leastPassing(rules) < LEAST_LISTED_PERMEABILITY;

/** Marks and counts the hindered states: the walls, and those with a move onto a wall, or across a side or a barrier. */
export function markHindered(terrain: Terrain): { marks: Uint8Array | null; count: number } {
  const { operator, window, wall, index } = terrain;
  const { space, kernel } = operator;
  const hindered = { marks: null as Uint8Array | null, count: 0 };
  const mark = (offset: number): void => {
    const marks = (hindered.marks ??= new Uint8Array(index.length));
    if (offset >= 0 && marks[offset] === 0) hindered.count += marks[offset] = 1;
  };
  const markPlace = (place: number[]): void => mark(index.offsetOf(place));
  const { low, high } = placesOf(window);
  space.sides.forEach((sides, axis) => {
    if (!sides || sides.low === "periodic") return;
    const [down, up] = reachOnAxis(kernel, axis);
    forEachPoint(
      low,
      high.with(axis, Math.min(high[axis], down - 1 - window.origin[axis])),
      markPlace,
    );
    forEachPoint(
      low.with(axis, Math.max(0, space.sizes[axis] - up - window.origin[axis])),
      high,
      markPlace,
    );
  });
  if (operator.medium.length > 0)
    forEachPlace(index, (place, offset) => {
      terrain.resolve(place, offset);
      if (terrain.mayFail) mark(offset);
    });
  if (!wall) return hindered;
  const arriving = arrivalsOf(kernel).moves;
  const place = [...low];
  for (let offset = wall.indexOf(1); offset >= 0; offset = wall.indexOf(1, offset + 1)) {
    mark(offset);
    index.placeAt(offset, place);
    for (const { by } of arriving[layerOf(space, place)]) mark(terrain.shifted(place, by, -1));
  }
  return hindered;
}

/** What a blocked move takes from one place it only ever adds to others, so only barriers cause any cancellation. */
export function describeHindered(
  terrain: Terrain,
  layout: BoxLayout,
  marks: Uint8Array,
  gain: number,
  departures: Departures,
): void {
  const { wall, targets, weights, operator, index } = terrain;
  const { kernel } = operator;
  const escapes = departures.list("weighSource", CHANNEL.escaped);
  const rests = departures.list("add", NO_CHANNEL);
  const extras = sequence(targets.length, () => departures.list("add", NO_CHANNEL));
  const walls = departures.list("takeAll", NO_CHANNEL);
  const shares = kernel.moves.map((_, layer) => plainShares(operator, layer));
  const plainRests = shares.map(
    ({ stay, go }, layer) => stay + go * kernel.rests[layer].toNumber(),
  );
  const correct = (
    list: SiteList,
    to: number,
    from: number,
    weight: number,
    plain: number,
  ): void => {
    if (Math.abs(weight - plain) > ROUNDING * Math.abs(plain))
      list.add(to, gain * (weight - plain), from);
  };

  // Lists are fastest in the order of the chunks, each of which holds every layer.
  const cells = index.length / kernel.moves.length;
  const place = index.extents.map(() => 0);
  const describe = (compact: number, layer: number): void => {
    const offset = layout.offsetOf(index.placeAt(compact, place));
    if (wall?.[compact]) return walls.add(offset);
    const moves = terrain.resolve(place, compact);
    if (terrain.escape > 0) escapes.add(offset, gain * terrain.escape);
    if (!terrain.mayFail && !targets.subarray(0, moves).includes(TARGET.blocked)) return;
    correct(rests, offset, offset, terrain.rest, plainRests[layer]);
    kernel.moves[layer].forEach(({ weight }, move) => {
      if (targets[move] >= 0)
        correct(
          extras[move],
          layout.offsetOfNth(targets[move]),
          offset,
          weights[move],
          weight * shares[layer].go,
        );
    });
  };
  for (let cell = 0; cell < cells; cell++)
    for (let compact = cell, layer = 0; compact < index.length; compact += cells, layer++)
      if (marks[compact] && !isLeftOut(kernel, layer)) describe(compact, layer);
}

/** States each place's own weights, and returns the smallest. */
export function describeEveryPlace(
  terrain: Terrain,
  layout: BoxLayout,
  departures: Departures,
): number {
  const { wall, targets, weights, operator } = terrain;
  const arrivals = arrivalsOf(operator.kernel);
  const escapes = departures.list("weighSource", CHANNEL.escaped);
  const rests = departures.list("add", NO_CHANNEL);
  const talliesDecay = hasOwnDecay(operator);
  let smallest = 1;
  forEachPlace(terrain.index, (place, compact) => {
    const layer = layerOf(operator.space, place);
    if (wall?.[compact] || isLeftOut(operator.kernel, layer)) return;
    const offset = layout.offsetOf(place);
    const moves = terrain.resolve(place, compact);
    for (let move = 0; move < moves; move++) {
      if (targets[move] < 0) continue;
      departures.setWeight(
        layout.offsetOfNth(targets[move]),
        arrivals.placeOf[layer][move],
        weights[move],
      );
      if (weights[move] > 0 && weights[move] < smallest) smallest = weights[move];
    }
    const restTap = arrivals.moves[layer].length;
    if (layout.shape.taps[layer].length > restTap)
      departures.setWeight(offset, restTap, terrain.rest);
    else if (terrain.rest > 0) rests.add(offset, terrain.rest, offset);
    if (terrain.rest > 0 && terrain.rest < smallest) smallest = terrain.rest;
    if (talliesDecay) departures.setLoss(offset, terrain.decay);
    if (terrain.escape > 0) escapes.add(offset, terrain.escape);
  });
  return smallest;
}

/** Neighbours of equal weight share an entry, so a uniform reset costs one addition a place. */
export function describeReset(operator: StepOperator, frame: Frame, departures: Departures): void {
  const { resetTo } = operator;
  if (!resetTo) return;
  const list = departures.list("spread", NO_CHANNEL);
  if (resetTo.kind === "listed")
    return resetTo.points.forEach((point, i) =>
      list.add(frame.offsetOf(point), resetTo.weights[i].toNumber(), 1),
    );
  const layout = frame.index as BoxLayout;
  const weights = new Float64Array(layout.length);
  writeSource(operator, resetTo, frame, weights);
  for (let start = 0, end = 1; start < weights.length; start = end++) {
    if (weights[start] === 0) continue;
    const chunk = layout.chunkOf(start);
    while (weights[end] === weights[start] && layout.chunkOf(end) === chunk) end++;
    list.add(start, weights[start], end - start);
  }
}

/** States the traps and the probes, and returns the smallest share that a trap leaves. */
export function describeTraps(
  operator: StepOperator,
  frame: Frame,
  departures: Departures,
): number {
  let lists: { all: SiteList; share: SiteList } | undefined;
  let smallest = 1;
  for (const trap of operator.traps) {
    // Neighbours in the list that share a channel can act in any order.
    if (lists?.all.channel !== trap.channel)
      lists = {
        all: departures.list("takeAll", trap.channel),
        share: departures.list("takeShare", trap.channel),
      };
    const { all, share } = lists;
    const { take, keep } = trapShares(trap);
    frame.forEachIn(trap.points, (offset, value) => {
      if (keep(value) === 0) return all.add(offset);
      share.add(offset, take(value), keep(value));
      smallest = Math.min(smallest, keep(value));
    });
  }
  operator.probes.forEach((probe, i) => {
    const channel = operator.lossChannels + i;
    if ("layers" in probe)
      return describeLayerSums(operator, frame, probe.layers, departures.list("sumRow", channel));
    const list = departures.list("weighTarget", channel);
    for (const offset of probe.map((point) => frame.offsetOf(point)))
      if (offset >= 0) list.add(offset);
  });
  return smallest;
}

function describeLayerSums(
  { kernel, space }: StepOperator,
  frame: Frame,
  layers: readonly number[],
  list: SiteList,
): void {
  const layout = frame.index as BoxLayout;
  const kept = layers.filter((layer) => !isLeftOut(kernel, layer));
  for (let chunk = 0; chunk < layout.chunks; chunk++) {
    const { low, high } = layout.chunkBox(chunk);
    const length = high[layout.rowAxis] - low[layout.rowAxis] + 1;
    for (const layer of kept)
      layout.forEachRow(
        { low: inLayer(space, low, layer), high: inLayer(space, high, layer) },
        (first) => list.add(layout.offsetOf(first), 1, length),
      );
  }
}
