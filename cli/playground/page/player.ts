import { element } from "./elements.js";

const FRAME_MS = 90;
/** The ticks for which the last frame is held. */
const LAST_TICKS = 12;

/** The film's controls. Whether it plays, and how far it has come, outlast an edit. */
export class Player {
  /** During a stroke, since a frame may have a window of its own. */
  isHeld = false;
  private readonly slider = element<HTMLInputElement>("frame");
  private readonly button = element<HTMLButtonElement>("play");
  private frames: readonly string[] = [];
  private isPlaying = !matchMedia("(prefers-reduced-motion: reduce)").matches;
  /** From 0 to 1. */
  private place = 0;
  private ticks = 0;

  constructor(
    private readonly onFrame: () => void,
    isReady: () => boolean,
  ) {
    this.rewind();
    this.slider.oninput = () => {
      this.place = this.slider.valueAsNumber / (this.frames.length - 1);
      this.play(false);
    };
    this.button.onclick = () => this.play(!this.isPlaying);
    setInterval(() => {
      const last = this.frames.length - 1;
      if (!this.isPlaying || this.isHeld || last < 1 || document.hidden || !isReady()) return;
      if (this.frame === last && ++this.ticks % LAST_TICKS > 0) return;
      this.place = ((this.frame + 1) % (last + 1)) / last;
      this.onFrame();
    }, FRAME_MS);
  }

  get frame(): number {
    return Math.round(this.place * Math.max(0, this.frames.length - 1));
  }

  /** A film that does not play opens at its end. */
  rewind(): void {
    this.place = Number(!this.isPlaying);
  }

  play(isPlaying: boolean): void {
    this.isPlaying = isPlaying;
    this.onFrame();
  }

  /** While a new film is made, the controls of the old one stay, so that they keep the keyboard's focus. */
  show(frames: readonly string[] | undefined, isSettled: boolean): void {
    if (!frames && !isSettled) return;
    this.frames = frames ?? [];
    const { slider, frame } = this;
    element("player").classList.toggle("idle", this.frames.length < 2);
    Object.assign(slider, { max: this.frames.length - 1, value: frame });
    element("moment").textContent = slider.ariaValueText = this.frames[frame] ?? "";
    const action = this.isPlaying ? "Pause" : "Play";
    if (this.button.textContent !== action) this.button.textContent = action;
  }
}
