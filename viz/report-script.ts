/** Each point is step, log10 survival (null for none), lost, and survival's relative error. */
export interface ReportData {
  readonly timeName: string;
  readonly timeTitle: string;
  readonly series: {
    readonly name: string;
    readonly colour: string;
    readonly points: [number, number | null, number, number][];
  }[];
}

// The source of each script is copied into the page, so it may use nothing from outside itself.

export function chartScript(): void {
  const byId = <T>(id: string): T => document.getElementById(id) as T;
  const { series, timeName, timeTitle }: ReportData = JSON.parse(
    byId<HTMLElement>("data").textContent,
  );
  const [chart, readout] = [byId<SVGSVGElement>("chart"), byId<HTMLElement>("readout")];
  const [logTime, logValue, quantity] = [
    byId<HTMLInputElement>("log-time"),
    byId<HTMLInputElement>("log-value"),
    byId<HTMLSelectElement>("quantity"),
  ];
  const frame = { left: 86, right: 870, top: 14, bottom: 380 };

  function add(
    parent: Element,
    tag: string,
    attributes: Record<string, string | number>,
    text: string = "",
  ): Element {
    const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes))
      element.setAttribute(name, String(value));
    element.textContent = text;
    return parent.appendChild(element);
  }

  function fromLog(log: number, digits: number): string {
    if (log > -300) return String(Number((10 ** log).toPrecision(digits)));
    return log === -Infinity
      ? "0"
      : `${Number((10 ** (log - Math.floor(log))).toPrecision(digits))}e${Math.floor(log)}`;
  }

  function ticks(low: number, high: number, isLog: boolean): [number, string][] {
    const rough = (high - low) / 7;
    const unit = 10 ** Math.floor(Math.log10(rough));
    const gap = Math.max(
      isLog && high - low >= 1.5 ? 1 : 0,
      unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough)!,
    );
    const found: [number, string][] = [];
    const brief = (value: number): string =>
      value !== 0 && (value >= 1e6 || value < 1e-3)
        ? Number(value.toPrecision(3)).toExponential()
        : String(Number(value.toPrecision(6)));
    for (let i = Math.ceil(low / gap); i * gap <= high; i++)
      found.push([
        i * gap,
        !isLog ? brief(i * gap) : gap >= 1 && i !== 0 ? `1e${i * gap}` : fromLog(i * gap, 4),
      ]);
    return found;
  }

  function draw(): void {
    const isSurvival = quantity.value === "survival";
    const level = (log: number): number => (logValue.checked ? log : 10 ** log);
    const traces = series.map(({ points }) =>
      points
        .map(([step, survival, lost, error]) => ({
          step,
          log: isSurvival ? (survival ?? -Infinity) : Math.log10(lost),
          error: isSurvival ? error : 0,
        }))
        .map((point) => ({
          ...point,
          x: logTime.checked ? Math.log10(point.step) : point.step,
          y: level(point.log),
        }))
        .filter(({ x, y, log }) => Number.isFinite(x + y) && (isSurvival || log > -Infinity)),
    );
    const all = traces.flat();
    const xLow = all.reduce((least, { x }) => Math.min(least, x), 0);
    const xLast = all.reduce((most, { x }) => Math.max(most, x), xLow);
    const xHigh = xLast > xLow ? xLast : xLow + 1;
    const yHigh =
      all.reduce((most, { y }) => Math.max(most, y), all[0]?.y ?? 1) || (logValue.checked ? 0 : 1);
    const yLow = logValue.checked
      ? all.reduce((least, { y }) => Math.min(least, y), yHigh - 1e-3)
      : 0;
    const left = (x: number): number =>
      frame.left + ((x - xLow) / (xHigh - xLow)) * (frame.right - frame.left);
    const top = (y: number): number =>
      frame.bottom -
      Math.max(0, Math.min(1, (y - yLow) / (yHigh - yLow))) * (frame.bottom - frame.top);

    const perTime = timeName === "step" ? "in each step" : "per unit time";
    byId<HTMLElement>("plotted").textContent = isSurvival
      ? "Survival"
      : `Probability of loss ${perTime}`;
    chart.replaceChildren();
    for (const [x, text] of ticks(xLow, xHigh, logTime.checked)) {
      add(chart, "path", { class: "grid", d: `M${left(x)},${frame.top}V${frame.bottom}` });
      add(chart, "text", { x: left(x), y: frame.bottom + 20, "text-anchor": "middle" }, text);
    }
    for (const [y, text] of ticks(yLow, yHigh, logValue.checked)) {
      add(chart, "path", { class: "grid", d: `M${frame.left},${top(y)}H${frame.right}` });
      add(chart, "text", { x: frame.left - 8, y: top(y) + 5, "text-anchor": "end" }, text);
    }
    add(
      chart,
      "text",
      { x: (frame.left + frame.right) / 2, y: frame.bottom + 42, "text-anchor": "middle" },
      timeTitle,
    );
    traces.forEach((trace, i) => {
      const edge = (sign: number): string[] =>
        trace.map(
          ({ x, log, error }) =>
            `${left(x)},${top(level(log + Math.log10(Math.max(0, 1 + 2 * sign * error))))}`,
        );
      if (trace.some(({ error }) => error > 0))
        add(chart, "polygon", {
          points: [...edge(1), ...edge(-1).reverse()].join(" "),
          fill: series[i].colour,
          opacity: 0.25,
        });
      add(chart, "polyline", {
        class: "curve",
        points: edge(0).join(" "),
        stroke: series[i].colour,
      });
    });

    const dot = add(chart, "circle", { r: 0 });
    chart.onpointermove = ({ clientX, clientY }) => {
      const pointer = new DOMPoint(clientX, clientY).matrixTransform(
        chart.getScreenCTM()!.inverse(),
      );
      const distance = ({ x, y }: { x: number; y: number }): number =>
        Math.abs(left(x) - pointer.x) + Math.abs(top(y) - pointer.y) / 1000;
      const nearest = traces.flatMap((trace, i) =>
        trace.length > 0
          ? [{ i, ...trace.reduce((a, b) => (distance(b) < distance(a) ? b : a)) }]
          : [],
      );
      const [point] = nearest.sort(
        (a, b) => Math.abs(top(a.y) - pointer.y) - Math.abs(top(b.y) - pointer.y),
      );
      if (!point) return;
      for (const [name, value] of Object.entries({
        cx: left(point.x),
        cy: top(point.y),
        r: 5,
        fill: series[point.i].colour,
      }))
        dot.setAttribute(name, String(value));
      const error = point.error > 0 ? ` ± ${fromLog(point.log + Math.log10(point.error), 2)}` : "";
      readout.textContent = `${series.length > 1 ? `${series[point.i].name}: ` : ""}${timeName} ${point.step}, ${quantity.selectedOptions[0].text} ${fromLog(point.log, 7)}${error}`;
    };
  }
  for (const control of [logTime, logValue, quantity]) control.onchange = draw;
  draw();
}

export function sliderScript(): void {
  const slider = document.querySelector<HTMLInputElement>("#slider")!;
  const images = [...document.querySelectorAll<HTMLImageElement>("#heatmaps img")];
  const showImage = (): void => {
    images.forEach((image, i) => (image.hidden = i !== slider.valueAsNumber));
    document.querySelector("#shown")!.textContent = images[slider.valueAsNumber].alt;
  };
  slider.addEventListener("input", showImage);
  showImage();
}
