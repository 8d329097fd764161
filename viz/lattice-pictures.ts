import { format } from "d3";
import { modulo } from "../core/basics/numbers.js";
import type { Bounds } from "../core/basics/terms.js";
import type { Model } from "../sim/model/model.js";
import type { Field } from "../sim/operator/field.js";
import { isPeriodic } from "../sim/operator/space.js";
import type { MapLabel } from "../sim/outputs/output.js";
import { withoutChessboard } from "./chessboard.js";
import { colourScale, type ColourScale } from "./colour-scale.js";
import type { Figure } from "./figure.js";
import { groundAspect, groundAxis, groundScale } from "./ground-axes.js";
import { heatmapFigure } from "./heatmap.js";
import { landmarksOf, type Landmarks } from "./landmarks.js";
import type { Axis } from "./panel.js";
import {
  alignPlanes,
  asWholeBins,
  endsOf,
  held,
  isCutShort,
  withoutFalseZeros,
  lastOf,
  planeOf,
  type Plane,
  type Ruler,
} from "./plane.js";
import { profileFigure } from "./profile.js";
import type { Snapshot } from "./snapshot.js";
import { formatLog, timeTicker, wholeTicker } from "./ticks.js";
import { Tiling } from "./tiling.js";
import { hiddenAxesNote, viewOf, type PictureOptions, type View } from "./view.js";

/** A plane as it is drawn. `note` follows the quantity's name, and says what was done to the sites' values. */
interface Shown {
  readonly plane: Plane;
  readonly note: string;
}

const OVER_PEAK = ", over its peak";

/** Draws the fields of one model. */
export class LatticePictures {
  readonly view: View;
  private readonly geometry: Tiling | "square";
  private marked?: { rulers: string; landmarks: Landmarks };

  constructor(
    private readonly model: Model,
    private readonly title: string,
    private readonly options: PictureOptions,
    private readonly extras: Pick<MapLabel, "showsPatches"> & {
      readonly box?: Bounds;
      /** Whether its fields are maps, which have no chessboard to even out. */
      readonly drawsMaps?: boolean;
    } = {},
  ) {
    this.view = viewOf(model, options, extras.box);
    this.geometry = this.view.isTiled ? new Tiling(model.lattice) : "square";
  }

  moment(time: number): string {
    return this.model.rate === null ? `Step ${time}` : `Time ${Number(time.toPrecision(6))}`;
  }

  private landmarks(plane: Plane): Landmarks {
    const rulers = JSON.stringify([plane.across, plane.up, plane.layers]);
    if (this.marked?.rulers !== rulers)
      this.marked = {
        rulers,
        landmarks: landmarksOf(this.model, this.view, plane, this.extras.showsPatches),
      };
    return this.marked.landmarks;
  }

  private axis(direction: number, ruler: Ruler): Axis {
    const { lattice, names, axes, isTiled } = this.view;
    const axis = axes[direction];
    const [first, end] = endsOf(this.view, direction);
    const [low, high] = [Math.max(first, ruler.low), Math.min(end - 1, lastOf(ruler))];
    const text = (at: number): string =>
      format("d")(isPeriodic(lattice, axis) ? modulo(at, lattice.sizes[axis]) : at);
    const plain =
      lattice.georeference && !isTiled && axis < 2
        ? groundAxis(lattice.georeference, axis, low - 0.5, high + 0.5)
        : {
            title: names[axis],
            low: low - 0.5,
            high: high + 0.5,
            ticker: wholeTicker(low, high, text),
          };
    return { ...plain, title: this.options.labels?.[direction === 0 ? "x" : "y"] ?? plain.title };
  }

  /** A cell's height over its width, as drawn. */
  private aspect(): number | undefined {
    const { lattice, axes } = this.view;
    const { spacing, basis, georeference, sizes } = lattice;
    if (spacing) return basis[axes[1]][axes[1]] / basis[axes[0]][axes[0]];
    return georeference && groundAspect(georeference, sizes[1]) ** (axes[0] === 0 ? 1 : -1);
  }

  private binNote({ across, up, layers }: Plane): string {
    const isCells = this.model.lattice.offsets.length > layers;
    const shape = this.view.axes.length > 1 ? `${across.bin} × ${up.bin}` : across.bin;
    return across.bin * up.bin > 1
      ? ` per ${shape} ${isCells ? "cells" : "sites"}`
      : isCells
        ? " per cell"
        : "";
  }

  /** Sums on the same rulers, ready to draw. */
  private shown(sums: readonly Plane[], hasFalseZeros: boolean = false): Shown[] {
    const { view, extras, options } = this;
    const planes = sums.map((plane) => asWholeBins(plane, view));
    const landmarks = this.landmarks(planes[0]);
    const evened = extras.drawsMaps
      ? null
      : withoutChessboard(planes, view, landmarks, options.size);
    const note = this.binNote(planes[0]) + (evened ? ", averaged with neighbours" : "");
    return (evened ?? planes).map((plane) => ({
      plane: hasFalseZeros ? withoutFalseZeros(plane, landmarks.traps) : plane,
      note,
    }));
  }

  /** A heatmap, or for a chain a profile. With `isMean`, sites that share a bin get their mean, not their sum. */
  field(
    field: Field,
    subtitle: string,
    quantity: string,
    isMean: boolean = false,
    factor: number = 1,
  ): Figure {
    const plane = planeOf(this.view, field, Math.log10(factor), this.options, { averages: isMean });
    const [shown] = isMean ? [{ plane, note: "" }] : this.shown([plane]);
    return this.figure(shown, subtitle, quantity, isMean);
  }

  private figure(
    { plane, note }: Shown,
    subtitle: string,
    quantity: string,
    isMean: boolean,
    shared?: ColourScale,
  ): Figure {
    const { view, title, options } = this;
    const landmarks = this.landmarks(plane);
    const { patches } = landmarks;
    // All of a pair's current passes through its patches, which would leave few colours for the ground between.
    const apart = patches?.isOutlined && view.axes.length > 1 ? patches.shares : undefined;
    const scale = shared ?? colourScale([plane], options, apart);
    const common = {
      title,
      subtitle: [subtitle, ...hiddenAxesNote(view, isMean ? "averaged" : "summed")].join(", "),
      quantity: options.labels?.value ?? quantity,
      plane,
      scale: { ...scale, suffix: note + scale.suffix },
      landmarks,
      across: this.axis(0, plane.across),
      size: options.size,
    };
    if (view.axes.length === 1) return profileFigure(common);
    const { georeference, sizes } = view.lattice;
    const isOnGround = georeference && !view.isTiled && view.axes[0] < 2;
    return heatmapFigure({
      ...common,
      up: this.axis(1, plane.up),
      geometry: this.geometry,
      aspect: this.aspect(),
      ground: isOnGround ? groundScale(georeference, view.axes[0], sizes[1]) : undefined,
    });
  }

  /** A figure for each frame, made when it is asked for. */
  *states(frames: readonly Snapshot[]): Generator<Figure> {
    const shown = frames.flatMap(({ plane, hasFalseZeros }) => this.shown([plane], hasFalseZeros));
    const planes = shown.map(({ plane }) => plane);
    const shared = this.options.shared ? colourScale(planes, this.options) : undefined;
    for (const [i, { step, log10Survival }] of frames.entries())
      yield this.figure(
        shown[i],
        `${this.moment(step)}, survival ${formatLog(log10Survival)}`,
        "probability",
        false,
        shared,
      );
  }

  /** Frames on the same rulers. Each is relative to its own peak, unless the scale is shared or has limits. */
  private aligned(frames: readonly Snapshot[]): Shown[] {
    const { shared, limits, size } = this.options;
    if (frames.length === 0) return [];
    const planes = alignPlanes(
      frames.map(({ plane }) => plane),
      this.view,
      size,
    );
    const shown = this.shown(
      planes,
      frames.some(
        ({ plane, hasFalseZeros }) => hasFalseZeros || isCutShort(plane, planes[0], this.view),
      ),
    );
    if (shared || limits) return shown;
    return shown.map(({ plane, note }) => ({
      plane: relativeToPeak(plane),
      note: note + OVER_PEAK,
    }));
  }

  /** Figures of one size and layout, for an animation. */
  *animation(frames: readonly Snapshot[]): Generator<Figure> {
    const shown = this.aligned(frames);
    const planes = shown.map(({ plane }) => plane);
    const scale = colourScale(planes, this.options);
    for (const [i, { step }] of frames.entries())
      yield this.figure(shown[i], this.moment(step), "probability", false, scale);
  }

  /** A chain's frames, `gap` steps apart, stacked with time running up. */
  spaceTime(frames: readonly Snapshot[], gap: number): Figure {
    const { shared, limits, labels, size } = this.options;
    const shown = this.aligned(frames);
    const rows = shown.map(({ plane }) => plane);
    const top = Math.max(...rows.map(({ log10Scale }) => log10Scale));
    const { count } = rows[0].across;
    const stack = (row: (index: number) => ArrayLike<number>): Float32Array => {
      const all = new Float32Array(count * rows.length);
      rows.forEach((_, i) => all.set(row(i), i * count));
      return all;
    };
    const values = stack((i) =>
      rows[i].values.map((value) => held(value, 10 ** (rows[i].log10Scale - top))),
    );
    const plane: Plane = {
      across: rows[0].across,
      up: { low: 0, bin: 1, count: rows.length },
      layers: 1,
      values,
      log10Scale: top,
    };
    const { walls, outside, traps, startRegion, starts, regions } = this.landmarks(rows[0]);
    const unit = this.model.rate === null ? "step" : "time";
    const steps = timeTicker((rows.length - 1) * gap, unit === "step");
    const scale = colourScale([plane], this.options);
    const isRelative = !shared && !limits;
    const note = shown[0].note.replace(OVER_PEAK, "");
    return heatmapFigure({
      title: this.title,
      subtitle: `Space and time${isRelative ? `, with each ${unit} over its own peak` : ""}`,
      quantity: labels?.value ?? (isRelative ? "relative probability" : "probability"),
      plane,
      scale: { ...scale, suffix: note + scale.suffix },
      landmarks: {
        walls: stack(() => walls),
        outside: stack(() => outside),
        traps: stack(() => traps),
        startRegion: stack((i) => (i === 0 ? startRegion : [])),
        starts,
        regions,
      },
      across: this.axis(0, plane.across),
      up: {
        title: labels?.y ?? unit,
        low: -0.5,
        high: rows.length - 0.5,
        ticker: (count) => steps(count).map(({ value, text }) => ({ value: value / gap, text })),
      },
      geometry: "stretched",
      size,
    });
  }
}

function relativeToPeak(plane: Plane): Plane {
  const peak = plane.values.reduce((most, value) => Math.max(most, value), 0) || 1;
  return { ...plane, values: plane.values.map((value) => value / peak), log10Scale: 0 };
}
