import { modulo } from "../../../core/basics/numbers.js";
import type { SiteGrid } from "../protocol.js";
import type { Tool } from "../yaml-edits.js";
import { element } from "./elements.js";
import type { Pictures } from "./pictures.js";
import type { Looker, Screen } from "./screen.js";
import {
  isShown,
  pixelOf,
  siteOf,
  spotAt,
  spotsAlong,
  type Pixel,
  type Spot,
} from "./site-grid.js";

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [0, -1],
  ArrowRight: [0, 1],
  ArrowDown: [1, -1],
  ArrowUp: [1, 1],
};

const INKS: Record<Tool, string> = {
  start: "#ffffff",
  traps: "#ff4d4d",
  walls: "#b4b4b4",
  erase: "#ffc2e2",
};

interface Stroke {
  readonly tool: Tool;
  /** By their sites. */
  readonly spots: Map<string, Spot>;
}

/** The pointer and the keys on the large picture: they read its values, and paint sites on it. */
export class Stage {
  private readonly screen: Screen;
  private cursor?: Spot;
  private stroke?: Stroke;
  /** Where the pointer was, during a stroke. */
  private held?: Pixel;
  /** Finished, but not yet in a picture. */
  private wet: Stroke[] = [];
  private reading = { isWaiting: false, key: "" };

  /** `onStroke` returns whether a new picture will follow. */
  constructor(
    private readonly pictures: Pictures,
    private readonly look: Looker,
    private readonly onStroke: (tool: Tool, sites: number[][]) => boolean,
  ) {
    const { canvas } = (this.screen = pictures.large);
    this.screen.onDrawn = () => {
      this.wet = [];
      this.reading.key = "";
      this.draw();
    };
    canvas.onpointerdown = canvas.onpointermove = (event) => this.point(event);
    canvas.onlostpointercapture = () => this.finish();
    canvas.onkeydown = (event) => this.press(event);
    canvas.onblur = () => this.moveCursor(undefined);
    // A finger leaves as it lifts, and its value would never be seen.
    canvas.onpointerleave = ({ pointerType }) =>
      pointerType === "touch" || this.moveCursor(undefined);
  }

  private get grid(): SiteGrid | undefined {
    return this.screen.picture?.grid;
  }

  private draw(): void {
    const { grid, cursor, screen } = this;
    const context = screen.repaint();
    const site = grid && cursor && siteOf(grid, cursor);
    const name = site ? `[${site.join(", ")}]` : "";
    if (element("site").textContent !== name) element("site").textContent = name;
    void this.read();
    if (!grid) return;
    const { scale } = screen.picture!;
    const pixel = screen.canvas.width / screen.canvas.clientWidth / scale;
    const side = Math.max(
      3 * pixel,
      Math.min(...grid.steps.map((step) => Math.hypot(...step))) / Math.sqrt(grid.offsets.length),
    );
    context.save();
    context.scale(scale, scale);
    for (const { tool, spots } of [...this.wet, this.stroke ?? []].flat())
      for (const spot of spots.values()) {
        const [x, y] = pixelOf(grid, spot);
        Object.assign(context, { fillStyle: INKS[tool] }).fillRect(
          x - side / 2,
          y - side / 2,
          side,
          side,
        );
      }
    if (site) {
      const [x, y] = pixelOf(grid, cursor);
      context.beginPath();
      context.arc(x, y, 9 * pixel, 0, 2 * Math.PI);
      for (const [strokeStyle, width] of [
        ["black", 4],
        ["white", 2],
      ] as const)
        Object.assign(context, { strokeStyle, lineWidth: width * pixel }).stroke();
      this.placeReadout(x / pixel, y / pixel);
    }
    context.restore();
  }

  /** Above the cursor, and shifted as far across itself as the cursor is across the picture, so that it stays inside. */
  private placeReadout(x: number, y: number): void {
    const { offsetLeft, offsetTop, parentElement } = this.screen.canvas;
    const share = (100 * (offsetLeft + x)) / parentElement!.clientWidth;
    Object.assign(element("readout").style, {
      left: `${share}%`,
      top: `${offsetTop + y - 16}px`,
      translate: `${-share}% -100%`,
    });
  }

  private async read(): Promise<void> {
    const { grid, cursor, reading } = this;
    const { subject } = this.screen;
    const site = grid && cursor && siteOf(grid, cursor);
    const key = JSON.stringify([subject, site]);
    if (reading.isWaiting || key === reading.key) return;
    Object.assign(reading, { key, isWaiting: true });
    const { value = "" } = subject && site ? await this.look({ ...subject, site }) : {};
    element("value").textContent = value;
    reading.isWaiting = false;
    return this.read();
  }

  private moveCursor(spot: Spot | undefined): void {
    this.cursor = spot;
    this.draw();
  }

  private begin(): void {
    const tool = document.querySelector<HTMLInputElement>("[name=tool]:checked")!.value;
    if (tool !== "look") this.stroke = { tool: tool as Tool, spots: new Map() };
    this.pictures.player.isHeld = tool !== "look";
  }

  private extend(grid: SiteGrid, spots: readonly Spot[]): void {
    const { stroke } = this;
    for (const spot of stroke ? spots : []) {
      const site = siteOf(grid, spot);
      if (site && stroke!.tool === "start") stroke!.spots.clear();
      if (site) stroke!.spots.set(JSON.stringify(site), spot);
    }
  }

  /** A whole stroke is one edit, and so one step to undo. */
  private finish(): void {
    const { stroke } = this;
    this.stroke = this.held = undefined;
    this.pictures.player.isHeld = false;
    if (
      stroke?.spots.size &&
      this.onStroke(
        stroke.tool,
        Array.from(stroke.spots.keys(), (site) => JSON.parse(site)),
      )
    )
      this.wet.push(stroke);
    this.draw();
  }

  private point(event: PointerEvent): void {
    const { grid } = this;
    const { canvas, picture } = this.screen;
    if (!grid) return;
    const box = canvas.getBoundingClientRect();
    const scale = canvas.width / box.width / picture!.scale;
    const pixel = [(event.clientX - box.left) * scale, (event.clientY - box.top) * scale] as const;
    if (event.type === "pointerdown" && event.button === 0) {
      canvas.setPointerCapture(event.pointerId);
      this.begin();
    }
    if (this.stroke) {
      this.extend(grid, spotsAlong(grid, this.held ?? pixel, pixel));
      this.held = pixel;
    }
    element("readout").ariaLive = "off";
    this.moveCursor(isShown(grid, pixel) ? spotAt(grid, pixel) : undefined);
  }

  private press(event: KeyboardEvent): void {
    const { grid } = this;
    const [axis, sign] = ARROWS[event.key] ?? [];
    const picks = event.key === "Enter" || event.key === " ";
    if (!grid || (sign === undefined && !picks)) return;
    event.preventDefault();
    // A screen reader speaks the value, which must then hold still.
    this.pictures.player.play(false);
    element("readout").ariaLive = "polite";
    const { left, right, top, bottom } = grid.box;
    const { cell, layer } = this.cursor ?? spotAt(grid, [(left + right) / 2, (top + bottom) / 2]);
    // Left and right pass through each site of a cell in turn.
    const layers = grid.offsets.length;
    const cells = axis === 0 ? Math.floor((layer + sign) / layers) : sign;
    const next = {
      cell: cell.map((at, i) => (i === axis ? at + cells : at)),
      layer: axis === 0 ? modulo(layer + sign, layers) : layer,
    };
    this.moveCursor(isShown(grid, pixelOf(grid, next)) ? next : { cell, layer });
    if (!picks) return;
    this.begin();
    this.extend(grid, [this.cursor!]);
    this.finish();
  }
}
