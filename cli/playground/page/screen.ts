import type { Look, Picture, Sight } from "../protocol.js";

export type Looker = (look: Look) => Promise<Sight>;
export type Subject = Pick<Look, "name" | "frame" | "column">;

/** A canvas that fills its parent with one of the worker's pictures, at the density of the screen. */
export class Screen {
  subject?: Subject;
  picture?: Picture;
  /** Whether a picture is on its way. Only one is asked for at a time, so a slow one drops frames and builds no queue. */
  isWaiting = false;
  onDrawn = (): void => {};
  /** What the canvas shows, or was last asked to. */
  private asked = "";
  private edition = 0;

  constructor(
    readonly canvas: HTMLCanvasElement,
    private readonly look: Looker,
  ) {
    new ResizeObserver(() => void this.refresh()).observe(canvas.parentElement!);
  }

  /** The picture stays until it is replaced, but belongs to an earlier scenario. */
  outdate(): void {
    this.edition++;
    this.subject = undefined;
    this.canvas.classList.add("stale");
  }

  show(subject: Subject, label: string): void {
    this.subject = subject;
    this.canvas.ariaLabel = label;
    void this.refresh();
  }

  async refresh(): Promise<void> {
    const { canvas, subject, edition } = this;
    const { clientWidth: width, clientHeight: height } = canvas.parentElement!;
    const room = { width, height, density: devicePixelRatio };
    const key = JSON.stringify([subject, room, edition]);
    if (!subject || this.isWaiting || width === 0 || key === this.asked) return;
    [this.asked, this.isWaiting] = [key, true];
    const { picture } = await this.look({ ...subject, room });
    this.isWaiting = false;
    if (picture && edition === this.edition) {
      this.picture?.image.close();
      this.picture = picture;
      const { image } = picture;
      if (canvas.width !== image.width || canvas.height !== image.height)
        Object.assign(canvas, { width: image.width, height: image.height });
      // A figure has a least size, and may be a little larger than its room.
      const fit = Math.min(1 / room.density, width / image.width, height / image.height);
      canvas.style.width = `${fit * image.width}px`;
      canvas.classList.remove("stale");
      canvas.dataset.shows = subject.name;
      this.repaint();
      this.onDrawn();
    } else picture?.image.close();
    return this.refresh();
  }

  /** Wipes whatever was drawn over the picture. */
  repaint(): CanvasRenderingContext2D {
    const context = this.canvas.getContext("2d")!;
    if (this.picture) context.drawImage(this.picture.image, 0, 0);
    return context;
  }

  /** A PNG of the size that the command would give it. */
  async file(): Promise<Blob | undefined> {
    const { picture } = this.subject ? await this.look({ ...this.subject, room: "file" }) : {};
    if (!picture) return undefined;
    const canvas = new OffscreenCanvas(picture.image.width, picture.image.height);
    canvas.getContext("bitmaprenderer")!.transferFromImageBitmap(picture.image);
    return canvas.convertToBlob();
  }
}
