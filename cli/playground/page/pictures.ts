import { FILM, GROUND, PLOT, type Offer } from "../protocol.js";
import { element, fillMenu, made } from "./elements.js";
import { Player } from "./player.js";
import { Screen, type Looker } from "./screen.js";

/** The last picture is kept this long before the bare ground takes its place, so that a quick edit does not flicker. */
const GROUND_AFTER_MS = 400;

/** Decides which of the worker's pictures each canvas shows. The large one is the user's choice, and the small one its companion. */
export class Pictures {
  readonly large: Screen;
  readonly small: Screen;
  readonly player: Player;
  wanted?: string;
  usual = "";
  column?: string;
  private readonly offers = new Map<string, Offer>();
  private readonly charts: Screen[] = [];
  private isSettled = false;
  private isLate = false;
  private timer?: number;

  constructor(private readonly look: Looker) {
    [this.large, this.small] = ["heatmap", "curve"].map((id) => new Screen(element(id), look));
    this.player = new Player(
      () => this.update(),
      () => this.offers.has(FILM) && !this.large.isWaiting && !this.small.isWaiting,
    );
  }

  /** `isNew` for another scenario, whose ground is drawn at once. */
  begin(isNew: boolean): void {
    this.offers.clear();
    for (const screen of [this.large, this.small, ...this.charts]) screen.outdate();
    if (isNew) this.player.rewind();
    this.isSettled = false;
    this.isLate = isNew;
    this.update();
    clearTimeout(this.timer);
    // A plot that is being worked out again says more, faded, than the ground would.
    if (!this.large.picture || this.large.picture.grid)
      this.timer = window.setTimeout(() => {
        this.isLate = true;
        this.update();
      }, GROUND_AFTER_MS);
  }

  take(offer: Offer): void {
    this.offers.set(offer.name, offer);
    this.update();
  }

  /** No more will come. */
  settle(): void {
    this.isSettled = true;
    this.update();
  }

  /** An entry of `outputs`, such as fate, stands for the first of its maps. */
  private find(name: string): Offer | undefined {
    return (
      this.offers.get(name) ??
      [...this.offers.values()].find((own) => own.name.startsWith(`${name}-`))
    );
  }

  get bestOfLattice(): Offer | undefined {
    const maps = [...this.offers.values()].filter(
      ({ name, kind }) => kind === "lattice" && !name.startsWith(GROUND),
    );
    const usual = this.find(this.usual);
    return (
      (usual?.kind === "lattice" ? usual : undefined) ??
      this.find(FILM) ??
      maps.at(0) ??
      this.find(GROUND)
    );
  }

  private chosen(): Offer | undefined {
    const { wanted, usual } = this;
    const first = this.find(wanted ?? usual);
    if (first || this.isSettled) return first ?? this.find(usual) ?? this.bestOfLattice;
    return this.isLate ? this.find(GROUND) : undefined;
  }

  private put(screen: Screen, offer: Offer | undefined): void {
    if (!offer) return;
    const { name, title, frames } = offer;
    const isPlot = name === PLOT;
    screen.show(
      { name, frame: frames ? this.player.frame : 0, column: isPlot ? this.column : undefined },
      isPlot ? `A plot of ${this.column}` : title,
    );
  }

  update(): void {
    const { isSettled, offers } = this;
    const large = this.chosen();
    const isChart = large !== undefined && large.kind !== "lattice";
    const small = isChart
      ? isSettled
        ? this.bestOfLattice
        : this.find(FILM)
      : large && offers.get(PLOT);
    if (small || isSettled) element("beside").hidden = !small;
    this.player.show(large?.frames ?? small?.frames, isSettled);
    this.put(this.large, large);
    this.put(this.small, small);
    if (large) document.body.dataset.shows = large.kind;
    if (large && (isSettled || this.isLate))
      fillMenu(element("map"), [...offers.values()], large.name);
    element<HTMLButtonElement>("save-heatmap").disabled = !large;
    element<HTMLButtonElement>("save-curve").disabled = !small;

    const observed = [...offers.values()].filter((own) => own.kind === "observed" && own !== large);
    observed.forEach((offer, i) => this.put((this.charts[i] ??= this.newChart()), offer));
    if (isSettled)
      for (const { canvas } of this.charts.splice(observed.length)) canvas.parentElement!.remove();
  }

  private newChart(): Screen {
    const canvas = Object.assign(document.createElement("canvas"), { role: "img" });
    element("charts").append(Object.assign(made("div", canvas), { className: "room" }));
    return new Screen(canvas, this.look);
  }
}
