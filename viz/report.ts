import { colourOf } from "./line-panels.js";
import { escapeMarkup } from "./markup.js";
import { chartScript, sliderScript, type ReportData } from "./report-script.js";
import type { CurveNames, Series } from "./series.js";

export interface Picture {
  readonly title: string;
  readonly png: Uint8Array;
}

export interface ReportTable {
  readonly headings: readonly string[];
  readonly rows: readonly (readonly string[])[];
  /** Of the rows that it leaves out, and of the columns. */
  readonly caption?: string;
  readonly note?: string;
}

export interface Report {
  readonly title: string;
  readonly description?: string;
  /** What the results say, in sentences. */
  readonly findings: readonly string[];
  readonly warnings: readonly string[];
  readonly tables: readonly ReportTable[];
  readonly notes: readonly string[];
  /** With no series, there is no chart. */
  readonly curves?: { readonly names: CurveNames; readonly series: readonly Series[] };
  /** They come with the curves, on one slider. */
  readonly heatmaps?: readonly { readonly step: number; readonly png: Uint8Array }[];
  readonly pictures?: readonly Picture[];
  readonly scenarioText: string;
}

/** More rows than this would push the pictures out of sight, so they follow them. */
const MOST_LEADING_ROWS = 30;

const STYLE = `
  body { font: 16px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 56rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
  h2 { margin-top: 2rem; font-size: 1.15rem; }
  #findings { font-size: 1.15rem; }
  .warning { border-left: 4px solid #c77700; padding-left: 0.8rem; }
  table { border-collapse: collapse; font-variant-numeric: tabular-nums; margin-bottom: 1.5rem; }
  caption { text-align: left; font-style: italic; }
  th { vertical-align: bottom; overflow-wrap: normal; }
  td.number { white-space: nowrap; }
  th, td { padding: 0.3rem 1.2rem 0.3rem 0; text-align: left; border-bottom: 1px solid #ddd; }
  label, .key span { margin-right: 1.2rem; display: inline-block; }
  svg { width: 100%; font-size: 14px; touch-action: pan-y; }
  .grid { stroke: #e2e2e2; }
  .curve { fill: none; stroke-width: 2; }
  #readout { min-height: 1.5em; margin: 0; font-variant-numeric: tabular-nums; }
  #slider { width: 60%; vertical-align: middle; }
  img { max-width: 100%; max-height: 85vh; }
  pre { background: #f5f5f5; padding: 1rem; white-space: pre-wrap; }
  @media print {
    body { font-size: 13px; margin: 0; max-width: none; }
    h2 { break-after: avoid; }
    tr, img, svg { break-inside: avoid; }
    .controls, #readout { display: none; }
    #heatmaps img { display: inline; }
  }`;

function base64Of(bytes: Uint8Array): string {
  // A call takes only so many arguments, and base 64 needs a multiple of three.
  const piece = 3 * 4096;
  let text = "";
  for (let at = 0; at < bytes.length; at += piece)
    text += btoa(String.fromCharCode(...bytes.subarray(at, at + piece)));
  return text;
}

const imageOf = (title: string, png: Uint8Array): string =>
  `<img alt="${escapeMarkup(title)}" src="data:image/png;base64,${base64Of(png)}">`;

const paragraphs = (texts: readonly string[]): string =>
  texts.map((text) => `<p>${escapeMarkup(text)}</p>`).join("\n");

function tableOf({ headings, rows, caption, note }: ReportTable): string {
  const cellOf = (text: string): string =>
    `<td${Number.isNaN(Number(text)) ? "" : ' class="number"'}>${escapeMarkup(text)}</td>`;
  return `<table>${caption ? `<caption>${escapeMarkup(caption)}</caption>` : ""}
<thead><tr>${headings.map((text) => `<th>${escapeMarkup(text)}</th>`).join("")}</tr></thead>
${rows.map((cells) => `<tr>${cells.map(cellOf).join("")}</tr>`).join("\n")}</table>
${paragraphs(note ? [note] : [])}`;
}

function heatmapSection({ heatmaps = [], curves }: Report): string {
  if (heatmaps.length === 0) return "";
  const last = heatmaps.length - 1;
  const images = heatmaps.map(({ step, png }) => imageOf(`${curves!.names.time} ${step}`, png));
  return `<h2>Where the walker is</h2>
<p class="controls"><input id="slider" type="range" aria-label="Heatmap" min="0" max="${last}" value="${last}"${last === 0 ? " hidden" : ""}> <span id="shown"></span></p>
<div id="heatmaps">${images.join("\n")}</div>`;
}

function curveSection({ names, series }: NonNullable<Report["curves"]>): string {
  const data: ReportData = {
    timeName: names.time,
    timeTitle: names.axisLabels?.x ?? names.time,
    series: series.map(({ name, points }, i) => ({
      name,
      colour: colourOf(i, series.length),
      points: points.map(({ step, log10Survival, lost, relativeError }) => [
        step,
        log10Survival,
        lost,
        relativeError || 0,
      ]),
    })),
  };
  const key = data.series.map(
    ({ name, colour }) => `<span><b style="color: ${colour}">━</b> ${escapeMarkup(name)}</span>`,
  );
  return `<h2 id="plotted">Survival</h2>
<p class="controls">
<label>Show <select id="quantity"><option>survival</option><option value="${names.lost}">${names.lost.replace("_", " ")}</option></select></label>
<label><input id="log-value" type="checkbox"> log scale</label>
<label><input id="log-time" type="checkbox"> log ${names.time === "step" ? "steps" : names.time}</label>
</p>
<p id="readout">Point at the curve to read its values.</p>
<svg id="chart" viewBox="0 0 900 430" role="img" aria-label="The curve"></svg>
${series.length > 1 ? `<p class="key">${key.join("")}</p>` : ""}
<script id="data" type="application/json">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>`;
}

/** One file that needs nothing else, and fetches nothing. */
export function reportHtml(report: Report): string {
  const {
    title,
    description,
    findings,
    warnings,
    tables,
    notes,
    curves,
    pictures = [],
    scenarioText,
  } = report;
  const isLong = tables.reduce((sum, { rows }) => sum + rows.length, 0) > MOST_LEADING_ROWS;
  const figures = `<h2>Figures</h2>\n${tables.map(tableOf).join("\n")}\n${paragraphs(notes)}`;
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>${escapeMarkup(title)}</title>
<style>${STYLE}</style>
<h1>${escapeMarkup(title)}</h1>
<div id="findings">${paragraphs(findings)}</div>
${warnings.map((warning) => `<p class="warning">Warning: ${escapeMarkup(warning)}</p>`).join("\n")}
${paragraphs(description ? [description] : [])}
${isLong ? "" : figures}
${curves?.series.length ? curveSection(curves) : ""}
${heatmapSection(report)}
${pictures.map((picture) => `<h2>${escapeMarkup(picture.title)}</h2>\n${imageOf(picture.title, picture.png)}`).join("\n")}
${isLong ? figures : ""}
<h2>Scenario</h2>
<pre>${escapeMarkup(scenarioText)}</pre>
${curves?.series.length ? `<script>(${chartScript})();</script>` : ""}
${report.heatmaps?.length ? `<script>(${sliderScript})();</script>` : ""}
</html>
`;
}
