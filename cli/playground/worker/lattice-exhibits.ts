import { productOf } from "../../../core/basics/numbers.js";
import type { Bounds } from "../../../core/basics/terms.js";
import type { Distribution } from "../../../sim/methods/run-job.js";
import type { Model } from "../../../sim/model/model.js";
import { EMPTY_FIELD, gridField } from "../../../sim/operator/field.js";
import { sourceBounds } from "../../../sim/operator/operator.js";
import { hullOf, overlap } from "../../../sim/operator/point-set.js";
import { fieldOfMap, type SiteMap } from "../../../sim/outputs/output.js";
import type { Grid } from "../../../sim/scenario/grid.js";
import { LatticePictures } from "../../../viz/lattice-pictures.js";
import { MapPictures } from "../../../viz/map-pictures.js";
import { snapshotOf, type Snapshot } from "../../../viz/snapshot.js";
import { viewOf, type PictureOptions, type View } from "../../../viz/view.js";
import { FILM, GROUND } from "../protocol.js";
import type { Exhibit } from "./exhibit.js";
import { keptField, valueText, type Quantity } from "./site-values.js";

/** The pointer reads a distribution of up to this many sites. A film holds some sixty. */
const MOST_KEPT_SITES = 2 ** 19;
/** The cells that are drawn round the landmarks, along an axis too long to draw whole. */
const MARGIN = 10;

export interface Frame extends Snapshot {
  readonly quantity?: Quantity;
}

/** Keeps the drawer for the last size, since its landmarks take long to find. */
function bySize<Drawer>(make: (size: number[]) => Drawer): (size: number[]) => Drawer {
  let last: { key: string; drawer: Drawer } | undefined;
  return (size) =>
    (last = last?.key === String(size) ? last : { key: String(size), drawer: make(size) }).drawer;
}

/** The pictures of one model's lattice. */
export class LatticeExhibits {
  private readonly view: View;
  private readonly pictures;
  private readonly common;

  constructor(
    private readonly model: Model,
    private readonly title: string,
    private readonly options: PictureOptions,
    private readonly isScaleStated: boolean,
  ) {
    this.view = viewOf(model, options);
    // On a shared scale, all but the first frames would be black.
    this.pictures = bySize(
      (size) => new LatticePictures(model, title, { ...options, size, shared: false }),
    );
    this.common = {
      kind: "lattice",
      sizes: model.lattice.sizes,
      fileSize: options.size,
      isRaster: this.view.axes.length > 1,
    } as const;
  }

  map(given: SiteMap): Exhibit {
    const { model, title, options, isScaleStated } = this;
    const { label, values, time, factor } = given;
    const map = {
      ...given,
      values: values instanceof Float64Array ? values.slice() : keptField(values),
    };
    const drawer = bySize(
      (size) => new MapPictures(model, title, { ...options, size }, isScaleStated),
    );
    const { isAveraged } = label;
    const quantity = {
      name: label.quantity(model),
      field: fieldOfMap(map, model.lattice),
      factor,
      isAveraged,
      cells: map.near?.cells,
    };
    // A map may choose its own slice, which is known once it is drawn.
    let view = this.view;
    return {
      ...this.common,
      name: label.name + (time === undefined ? "" : `-${time}`),
      title: label.title + (time === undefined ? "" : `, up to ${this.moment(time).toLowerCase()}`),
      draw: (size) => ({ view } = drawer(size).draw(map)),
      valueAt: (site) => valueText(model, view, site, quantity),
    };
  }

  /** The walls, traps and start: over each of the scenario's maps of numbers, or with none, over nothing. */
  grounds(grids: readonly (readonly [key: string, grid: Grid])[]): Exhibit[] {
    const { model, title, options } = this;
    const { lattice } = model;
    const box = this.boxRoundLandmarks();
    const slice =
      options.slice ??
      (lattice.dimension === 3 && !options.axes && !box ? { z: lattice.sizes[2] >> 1 } : undefined);
    const drawer = bySize(
      (size) =>
        new LatticePictures(
          model,
          title,
          { ...options, slice, size, scale: "linear", limits: undefined, labels: undefined },
          { box },
        ),
    );
    const quantities = grids.map(([name, grid]) => ({
      name,
      field: gridField(lattice, grid),
      isAveraged: true,
    }));
    return (quantities.length > 0 ? quantities : [undefined]).map((quantity, i) => {
      const words = quantity ? `The ground: ${quantity.name}` : "The ground";
      return {
        ...this.common,
        name: i === 0 ? GROUND : `${GROUND}-${quantity!.name}`,
        title: words,
        draw: (size) => ({
          figure: drawer(size).field(
            quantity?.field ?? EMPTY_FIELD,
            words,
            quantity?.name ?? "",
            quantity?.isAveraged,
          ),
          view: drawer(size).view,
        }),
        valueAt: (site) => valueText(model, viewOf(model, { ...options, slice }), site, quantity),
      };
    });
  }

  /** A picture is cropped to its values along a very long axis, and the bare ground has none. */
  private boxRoundLandmarks(): Bounds | undefined {
    const { model, view } = this;
    const { bounds, sizes } = model.lattice;
    if (!sizes.some((_, axis) => view.isCropped(axis))) return undefined;
    const sets = [
      sourceBounds(model.start),
      ...[...model.traps, ...model.walls].map((set) => set.bounds),
    ];
    const hull = hullOf(
      sets
        .flatMap(({ low, high }) => [low, high])
        .filter((corner) => corner.every(Number.isFinite)),
      sizes.length,
    );
    const side = (end: "low" | "high", margin: number): number[] =>
      bounds[end].map((at, axis) => (view.isCropped(axis) ? hull[end][axis] + margin : at));
    return overlap(bounds, { low: side("low", -MARGIN), high: side("high", MARGIN) });
  }

  private moment(time: number): string {
    return this.pictures(this.options.size).moment(time);
  }

  snapshot(time: number, state: Distribution): Snapshot {
    return snapshotOf(this.view, this.options, time, state);
  }

  frame(time: number, state: Distribution): Frame {
    const { field, mass, survival } = state;
    const isKept = productOf(field.window?.extents ?? []) <= MOST_KEPT_SITES;
    return {
      ...this.snapshot(time, state),
      quantity: isKept
        ? { name: "probability", field: keptField(field), factor: mass && survival / mass }
        : undefined,
    };
  }

  heatmap(frame: Frame): Exhibit {
    const { model, view } = this;
    return {
      ...this.common,
      name: `heatmap-${frame.step}`,
      title: this.moment(frame.step),
      draw: (size) => ({ figure: this.pictures(size).states([frame]).next().value, view }),
      valueAt: (site) => valueText(model, view, site, frame.quantity),
    };
  }

  film(frames: readonly Frame[]): Exhibit {
    const { model, view } = this;
    // Drawn beside others, a frame shares their colour bar and layout. On a cropped axis the window follows the walker instead.
    const others = view.axes.some(view.isCropped)
      ? []
      : [frames[frames.length >> 2], frames.at(-1)!];
    return {
      ...this.common,
      name: FILM,
      title: "The walker, as a film",
      frames: frames.map(({ step }) => this.moment(step)),
      draw: (size, { frame, room }) => {
        const [pictures, own] = [this.pictures(size), frames[frame]];
        const [figure] =
          room === "file" ? pictures.states([own]) : pictures.animation([own, ...others]);
        return { figure, view };
      },
      valueAt: (site, frame) => valueText(model, view, site, frames[frame].quantity),
    };
  }

  /** Of a chain, from frames that are evenly spaced. */
  spaceTime(frames: readonly Snapshot[]): Exhibit {
    return {
      name: "space-time",
      title: "Space and time",
      kind: "chart",
      fileSize: this.options.size,
      isRaster: true,
      draw: (size) => ({ figure: this.pictures(size).spaceTime(frames, frames[1].step) }),
    };
  }
}
