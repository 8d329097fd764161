import type { Editor } from "./editor.js";
import { element, fillMenu, made } from "./elements.js";
import {
  numbersIn,
  rangeOf,
  shareOf,
  stepsOf,
  textAt,
  type Range,
  type StatedNumber,
} from "./numbers.js";

/** A drag edits the scenario at most this often, so that results arrive during it. */
const EDIT_MS = 150;

const input = (properties: Record<string, string>): HTMLInputElement =>
  Object.assign(document.createElement("input"), properties);

/** It edits one number in the scenario's text, which stays the only record of the value. */
class Slider {
  readonly row: HTMLElement;
  readonly track: HTMLInputElement;
  private readonly shown = made("span");
  private readonly ends: HTMLInputElement[];
  private range?: Range;
  private hasOwnEnds = false;
  private number?: StatedNumber;
  private timer?: number;
  private written?: string;

  constructor(key: string, write: (text: string) => void, remove: () => void) {
    this.track = input({ type: "range", ariaLabel: key });
    this.ends = ["Least", "Greatest"].map((end) =>
      input({ type: "number", step: "any", ariaLabel: `${end} value of ${key}` }),
    );
    const close = Object.assign(made("button", "×"), {
      ariaLabel: `Remove the slider of ${key}`,
      onclick: remove,
    });
    this.row = made(
      "div",
      made("span", `${key} `, this.shown),
      this.ends[0],
      this.track,
      this.ends[1],
      close,
    );

    const flush = (): void => {
      clearTimeout(this.timer);
      this.timer = undefined;
      write(this.written!);
    };
    this.track.oninput = () => {
      this.written = textAt(
        this.range!,
        this.track.valueAsNumber / stepsOf(this.range!),
        this.number!.text,
      );
      this.shown.textContent = this.track.ariaValueText = this.written;
      this.timer ??= window.setTimeout(flush, EDIT_MS);
    };
    this.track.onchange = flush;
    for (const end of this.ends)
      end.onchange = () => {
        const [low, high] = this.ends.map(({ valueAsNumber }) => valueAsNumber);
        if (low < high) [this.range, this.hasOwnEnds] = [{ ...this.range!, low, high }, true];
        this.place();
      };
  }

  /** With no number, the key has left the scenario, perhaps only while it is typed. */
  follow(number: StatedNumber | undefined, sizes?: readonly number[]): void {
    this.row.hidden = !number;
    this.number = number;
    // The handle is left where it was dragged, though the text is rounded.
    if (!number || number.text === this.written || this.timer !== undefined) return;
    const isInside =
      this.range && number.value >= this.range.low && number.value <= this.range.high;
    if (!isInside || (!this.hasOwnEnds && this.written === undefined))
      this.range = rangeOf(number, sizes);
    this.written &&= "";
    this.place();
  }

  private place(): void {
    const [range, { value, text }] = [this.range!, this.number!];
    Object.assign(this.track, {
      max: stepsOf(range),
      value: Math.round(stepsOf(range) * shareOf(range, value)),
    });
    this.shown.textContent = this.track.ariaValueText = text;
    [range.low, range.high].forEach(
      (end, i) => (this.ends[i].value = String(Number(end.toPrecision(10)))),
    );
  }
}

export class Sliders {
  private readonly sliders = new Map<string, Slider>();
  private sizes?: readonly number[];

  constructor(
    private readonly editor: Editor,
    private readonly onChange: () => void,
  ) {
    const menu = element<HTMLSelectElement>("add-slider");
    // A painted scenario has thousands of numbers, so they are listed only when they are wanted.
    menu.onfocus = menu.onpointerenter = () =>
      fillMenu(menu, [
        { name: "", title: "Choose a number…" },
        ...numbersIn(editor.text).map(({ key, text }) => ({
          name: key,
          title: `${key} = ${text}`,
        })),
      ]);
    menu.onchange = () => (element<HTMLButtonElement>("make-slider").disabled = !menu.value);
    element("make-slider").onclick = () => {
      const key = menu.value;
      this.keys = [...new Set([...this.keys, key])].filter(Boolean);
      this.sliders.get(key)?.track.focus();
      onChange();
    };
  }

  get keys(): string[] {
    return [...this.sliders.keys()];
  }

  set keys(keys: readonly string[]) {
    const old = new Map(this.sliders);
    this.sliders.clear();
    for (const key of keys) this.sliders.set(key, old.get(key) ?? this.sliderOf(key));
    element("sliders").replaceChildren(...Array.from(this.sliders.values(), ({ row }) => row));
    this.follow();
  }

  private sliderOf(key: string): Slider {
    const write = (value: string): void => {
      const { text } = this.editor;
      const old = numbersIn(text).find((number) => number.key === key);
      if (old && old.text !== value)
        this.editor.replace(
          text.slice(0, old.from) + value + text.slice(old.from + old.text.length),
          true,
        );
    };
    return new Slider(key, write, () => {
      this.keys = this.keys.filter((own) => own !== key);
      element("add-slider").focus();
      this.onChange();
    });
  }

  /** Moves each to the number that the text now has. */
  follow(sizes: readonly number[] | undefined = this.sizes): void {
    this.sizes = sizes;
    const numbers = this.sliders.size > 0 ? numbersIn(this.editor.text) : [];
    for (const [key, slider] of this.sliders)
      slider.follow(
        numbers.find((number) => number.key === key),
        sizes,
      );
  }
}
