import { format } from "d3";
import { modulo } from "../core/basics/numbers.js";
import type { Bounds } from "../core/basics/terms.js";
import type { Model } from "../sim/model/model.js";
import type { Field } from "../sim/operator/field.js";
import { isPeriodic } from "../sim/operator/space.js";
import type { MapLabel } from "../sim/outputs/output.js";
import { colourScale, type ColourScale } from "./colour-scale.js";
import type { Figure } from "./figure.js";
import { groundAspect, groundAxis } from "./ground-axes.js";
import { heatmapFigure } from "./heatmap.js";
import { landmarksOf, type Landmarks } from "./landmarks.js";
import type { Axis } from "./panel.js";
import { alignPlanes, asWholeBins, lastOf, planeOf, type Plane, type Ruler } from "./plane.js";
import { profileFigure } from "./profile.js";
import type { Snapshot } from "./snapshot.js";
import { formatLog, timeTicker, wholeTicker } from "./ticks.js";
import { Tiling } from "./tiling.js";
import { hiddenAxesNote, viewOf, type PictureOptions, type View } from "./view.js";

/** Draws the fields of one model. */
export class LatticePictures {
  readonly view: View;
  private readonly geometry: Tiling | "square";
  private marked?: { rulers: string; landmarks: Landmarks };

  constructor(
    private readonly model: Model,
    private readonly title: string,
    private readonly options: PictureOptions,
    private readonly extras: Pick<MapLabel, "showsPatches"> & { readonly box?: Bounds } = {},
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

  private axis(axis: number, ruler: Ruler): Axis {
    const { lattice, names } = this.view;
    const size = lattice.sizes[axis];
    const [low, high] = [ruler.low, this.view.isCropped(axis) ? lastOf(ruler) : size - 1];
    if (lattice.georeference && !this.view.isTiled)
      return groundAxis(lattice.georeference, axis, low - 0.5, high + 0.5);
    const text = (at: number): string =>
      format("d")(isPeriodic(lattice, axis) ? modulo(at, size) : at);
    return {
      title: names[axis],
      low: low - 0.5,
      high: high + 0.5,
      ticker: wholeTicker(low, high, text),
    };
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

  /** A heatmap, or for a chain a profile. With `isMean`, sites that share a bin get their mean, not their sum. */
  field(
    field: Field,
    subtitle: string,
    quantity: string,
    isMean: boolean = false,
    factor: number = 1,
  ): Figure {
    const plane = planeOf(this.view, field, Math.log10(factor), this.options, isMean);
    return this.figure(isMean ? plane : asWholeBins(plane, this.view), subtitle, quantity, isMean);
  }

  private figure(
    plane: Plane,
    subtitle: string,
    quantity: string,
    isMean: boolean,
    scale: ColourScale = colourScale([plane], this.options),
  ): Figure {
    const { view, title } = this;
    const common = {
      title,
      subtitle: [subtitle, ...hiddenAxesNote(view, isMean ? "averaged" : "summed")].join(", "),
      quantity: quantity + (isMean ? "" : this.binNote(plane)),
      plane,
      scale,
      landmarks: this.landmarks(plane),
      across: this.axis(view.axes[0], plane.across),
      size: this.options.size,
    };
    if (view.axes.length === 1) return profileFigure(common);
    return heatmapFigure({
      ...common,
      up: this.axis(view.axes[1], plane.up),
      geometry: this.geometry,
      aspect: this.aspect(),
    });
  }

  /** A figure for each frame, made when it is asked for. */
  *states(frames: readonly Snapshot[]): Generator<Figure> {
    const planes = frames.map(({ plane }) => asWholeBins(plane, this.view));
    const shared = this.options.shared ? colourScale(planes, this.options) : undefined;
    for (const [i, { step, log10Survival }] of frames.entries())
      yield this.figure(
        planes[i],
        `${this.moment(step)}, survival ${formatLog(log10Survival)}`,
        "probability",
        false,
        shared,
      );
  }

  private aligned(frames: readonly Snapshot[]): Plane[] {
    const planes = frames.map(({ plane }) => plane);
    return alignPlanes(planes, this.options.size).map((plane) => asWholeBins(plane, this.view));
  }

  /** Figures of one size and layout, for an animation. Unless the scale is shared, each is relative to its own peak. */
  *animation(frames: readonly Snapshot[]): Generator<Figure> {
    const aligned = this.aligned(frames);
    const planes = this.options.shared ? aligned : aligned.map(relativeToPeak);
    const scale = colourScale(planes, this.options);
    for (const [i, plane] of planes.entries())
      yield this.figure(
        plane,
        this.moment(frames[i].step),
        this.options.shared ? "probability" : "relative probability",
        !this.options.shared,
        scale,
      );
  }

  /** A chain's frames, `gap` steps apart, stacked with time running up. Unless the scale is shared, each row is relative to its peak. */
  spaceTime(frames: readonly Snapshot[], gap: number): Figure {
    const { shared, size } = this.options;
    const aligned = this.aligned(frames);
    const rows = shared ? aligned : aligned.map(relativeToPeak);
    const top = Math.max(...rows.map(({ log10Scale }) => log10Scale));
    const stack = (row: (index: number) => Float32Array): Float32Array =>
      Float32Array.from(rows.flatMap((_, i) => [...row(i)]));
    const values = stack((i) =>
      rows[i].values.map((value) => value * 10 ** (rows[i].log10Scale - top)),
    );
    const plane: Plane = {
      across: rows[0].across,
      up: { low: 0, bin: 1, count: rows.length },
      layers: 1,
      values,
      log10Scale: top,
    };
    const { walls, traps, starts, regions } = this.landmarks(rows[0]);
    const unit = this.model.rate === null ? "step" : "time";
    const steps = timeTicker((rows.length - 1) * gap, unit === "step");
    return heatmapFigure({
      title: this.title,
      subtitle: "Space and time",
      quantity: shared
        ? `probability${this.binNote(rows[0])}`
        : `probability over its peak at that ${unit}`,
      plane,
      scale: colourScale([plane], this.options),
      landmarks: {
        walls: stack(() => walls),
        traps: stack(() => traps.map((share) => share && Math.max(0.5, share))),
        starts,
        regions,
      },
      across: this.axis(0, plane.across),
      up: {
        title: unit,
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
