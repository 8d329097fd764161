import { line as d3Line } from "d3";
import { FONT_FAMILY, surfaceOf, type Surface } from "./canvas.js";
import { fontOf, INK, type Figure, type Mark, type Point } from "./figure.js";
import { escapeMarkup } from "./markup.js";

/** From the middle of a line of DejaVu Sans to its baseline. The two canvas libraries place "middle" differently. */
const BASELINE = 0.36;
const ALIGN = { start: "left", middle: "center", end: "right" } as const;

const pathThrough = (): ReturnType<typeof d3Line<Point>> =>
  d3Line<Point>(
    ([x]) => x,
    ([, y]) => y,
  );

function paintMark(
  context: CanvasRenderingContext2D,
  mark: Mark,
  pen: { size: number; readonly scale: number },
): void {
  if (mark.kind === "pixels") {
    const image = context.createImageData(mark.width, mark.height);
    image.data.set(mark.data);
    context.putImageData(image, ...mark.at);
  } else if (mark.kind === "text") {
    // Setting a font is slow even when it is the same one.
    if (mark.size !== pen.size) context.font = fontOf((pen.size = mark.size));
    Object.assign(context, { textAlign: ALIGN[mark.anchor], fillStyle: mark.colour ?? INK });
    const { scale } = pen;
    const [cosine, sine] = mark.isTurned ? [0, -scale] : [scale, 0];
    context.setTransform(cosine, sine, -sine, cosine, scale * mark.at[0], scale * mark.at[1]);
    context.fillText(mark.text, 0, BASELINE * mark.size);
    context.setTransform(scale, 0, 0, scale, 0, 0);
  } else {
    context.beginPath();
    pathThrough().context(context)([...mark.points]);
    if (mark.isClosed) context.closePath();
    if (mark.fill) Object.assign(context, { fillStyle: mark.fill }).fill();
    if (mark.stroke)
      Object.assign(context, { strokeStyle: mark.stroke, lineWidth: mark.width ?? 1 }).stroke();
  }
}

/** `scale` gives a dense screen more pixels. It suits only a figure of lines and text, since a raster is not scaled. */
export function paint({ width, height, marks }: Figure, scale: number = 1): Surface {
  const surface = surfaceOf(Math.floor(scale * width), Math.floor(scale * height));
  surface.context.scale(scale, scale);
  Object.assign(surface.context, {
    fillStyle: "white",
    lineJoin: "round",
    lineCap: "round",
  }).fillRect(0, 0, width, height);
  const pen = { size: 0, scale };
  for (const mark of marks) paintMark(surface.context, mark, pen);
  return surface;
}

export const toPng = (figure: Figure): Promise<Uint8Array> => paint(figure).png();

function svgElement(mark: Mark): string {
  if (mark.kind === "pixels") throw new Error("a figure with pixels has no SVG form");
  if (mark.kind === "text") {
    const place = `translate(${mark.at.map((part) => part.toFixed(1))})${mark.isTurned ? " rotate(-90)" : ""}`;
    const style = `font-size="${mark.size}" text-anchor="${mark.anchor}" fill="${mark.colour ?? INK}"`;
    return `<text transform="${place}" y="${(BASELINE * mark.size).toFixed(1)}" ${style}>${escapeMarkup(mark.text)}</text>`;
  }
  const path = `${pathThrough().digits(2)([...mark.points]) ?? ""}${mark.isClosed ? "Z" : ""}`;
  return `<path d="${path}" fill="${mark.fill ?? "none"}" stroke="${mark.stroke ?? "none"}" stroke-width="${mark.width ?? 1}"/>`;
}

export function toSvg({ width, height, marks }: Figure): string {
  const style = `font-family="${FONT_FAMILY}, Verdana, sans-serif" stroke-linejoin="round" stroke-linecap="round"`;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" ${style}>`,
    `<rect width="${width}" height="${height}" fill="white"/>`,
    ...marks.map(svgElement),
    "</svg>\n",
  ].join("\n");
}
