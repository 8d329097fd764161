import { INK, label, line, textWidth, type Mark, type Point } from "./figure.js";
import type { Axis } from "./panel.js";
import { keepsAspect } from "./plane.js";
import { fitTicks } from "./ticks.js";

/** A lattice too long to keep its shape takes this share of the room in its short direction. */
const THIN_SHARE = 0.25;

type Range = readonly [low: number, high: number];

/** A parallelogram of cells, as large as fits some room. Pixels count from the top left of the box around it. */
export class Placement {
  readonly width: number;
  readonly height: number;

  /** The pixels for one cell along each axis. */
  readonly steps: readonly [Point, Point];
  private readonly origin: Point;

  /** With no basis, it fills the room. */
  constructor(
    readonly ranges: readonly [Range, Range],
    basis: readonly number[][] | null,
    [mostWidth, mostHeight]: Point,
  ) {
    const spans = ranges.map(([low, high]) => high - low);
    const sides = spans.map((span, axis) => span * Math.hypot(...(basis?.[axis] ?? [1])));
    const extent = (vectors: readonly (readonly number[])[], part: number): number =>
      Math.abs(vectors[0][part]) * spans[0] + Math.abs(vectors[1][part]) * spans[1];
    if (basis && keepsAspect(sides[0], sides[1])) {
      const unit = Math.min(mostWidth / extent(basis, 0), mostHeight / extent(basis, 1));
      this.steps = [
        [unit * basis[0][0], -unit * basis[0][1]],
        [unit * basis[1][0], -unit * basis[1][1]],
      ];
    } else {
      const share = (axis: number): number =>
        basis && sides[axis] < sides[1 - axis] ? THIN_SHARE : 1;
      this.steps = [
        [(share(0) * mostWidth) / spans[0], 0],
        [0, (-share(1) * mostHeight) / spans[1]],
      ];
    }
    const { steps } = this;
    // Rounding in the unit must not add a pixel.
    [this.width, this.height] = [0, 1].map((part) => Math.ceil(extent(steps, part) - 1e-6));
    // The spare part of a pixel is shared between both sides, so that a mirror image falls on the same pixels.
    const lead = (part: number): number =>
      ([this.width, this.height][part] - extent(steps, part)) / 2 +
      Math.max(0, -steps[0][part]) * spans[0] +
      Math.max(0, -steps[1][part]) * spans[1];
    this.origin = [lead(0), lead(1)];
  }

  /** The area of one cell. */
  get cellArea(): number {
    const [[ax, ay], [bx, by]] = this.steps;
    return Math.abs(ax * by - ay * bx);
  }

  pixelOf(across: number, up: number): Point {
    const { origin, steps, ranges } = this;
    const [x, y] = [0, 1].map(
      (part) =>
        origin[part] +
        (across - ranges[0][0]) * steps[0][part] +
        (up - ranges[1][0]) * steps[1][part],
    );
    return [x, y];
  }

  /** Turns a function of cell coordinates into one of pixels. */
  byPixel<T>(atCell: (across: number, up: number) => T): (x: number, y: number) => T {
    const [[ax, ay], [bx, by]] = this.steps;
    const [[firstAcross], [firstUp]] = this.ranges;
    const [left, top] = this.origin;
    const determinant = ax * by - ay * bx;
    return (x, y) =>
      atCell(
        firstAcross + ((x - left) * by - (y - top) * bx) / determinant,
        firstUp + ((y - top) * ax - (x - left) * ay) / determinant,
      );
  }

  /** Ticks and a title along whichever of an axis's two edges faces down or left. */
  edgeMarks(axis: 0 | 1, { ticker, title }: Axis, [left, top]: Point, size: number): Mark[] {
    const [along, other] = [this.steps[axis], this.steps[1 - axis]];
    const length = Math.hypot(...along);
    const isLevel = Math.abs(along[0]) >= Math.abs(along[1]);
    const sign = isLevel ? Math.sign(along[0]) : Math.sign(along[1]);
    const normal: Point = [(-sign * along[1]) / length, (sign * along[0]) / length];
    const edge = this.ranges[1 - axis][normal[0] * other[0] + normal[1] * other[1] > 0 ? 1 : 0];
    const outFrom = (value: number, distance: number): Point => {
      const [x, y] = axis === 0 ? this.pixelOf(value, edge) : this.pixelOf(edge, value);
      return [left + x + distance * normal[0], top + y + distance * normal[1]];
    };

    const anchor = Math.abs(normal[0]) < 0.3 ? "middle" : normal[0] < 0 ? "end" : "start";
    const ticks = fitTicks(ticker, (value) => value * along[isLevel ? 0 : 1], size, isLevel);
    const gap = size * (0.5 + 0.6 * Math.abs(normal[1]));
    const labelDepth =
      Math.abs(normal[0]) * Math.max(0, ...ticks.map(({ text }) => textWidth(text, size)));
    const [low, high] = this.ranges[axis];
    return [
      ...ticks.flatMap(({ value, text }) => [
        line([outFrom(value, 0), outFrom(value, 0.3 * size)], INK, size / 16),
        label(text, outFrom(value, gap), size, anchor),
      ]),
      label(
        title,
        outFrom((low + high) / 2, gap + labelDepth + size * (1 + 0.3 * Math.abs(normal[1]))),
        size,
        "middle",
        { isTurned: !isLevel },
      ),
    ];
  }
}
