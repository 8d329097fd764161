// The numbers in a scenario's text, and the range that a slider gives each.

import { isMap, isScalar, isSeq, parseDocument } from "yaml";
import { readTypedNumber } from "../../../sim/scenario/typed-number.js";

export interface StatedNumber {
  /** Dotted, as for `--set`. The numbers of a polynomial follow its key, as in kernel.0. */
  readonly key: string;
  readonly text: string;
  readonly value: number;
  /** Its place in the scenario's text. */
  readonly from: number;
}

export interface Range {
  readonly low: number;
  readonly high: number;
  readonly isWhole: boolean;
}

const PROBABILITY =
  /(^|\.)(decay|stay|reset|probability|efficiency|density|p|permeability|share|switch|quantiles|stop_below)(\.|$)/;
const WHOLE =
  /(^|\.)(size|steps|seed|samples|count|heatmaps|record|slice|by|band|version|from|to|shape)(\.|$)/;
const COORDINATE =
  /(?:^(?:start|observe|(?:traps|walls))(?:\.\d+)?|\.(?:at|center|box\.\d))\.(\d)$/;

function valueOf(text: string): number {
  try {
    return readTypedNumber(text).toNumber();
  } catch {
    return NaN;
  }
}

export function numbersIn(scenario: string): StatedNumber[] {
  const within = (node: unknown, path: string[]): StatedNumber[] => {
    if (isMap(node))
      return node.items.flatMap(({ key, value }) =>
        within(value, [...path, String(key).toLowerCase()]),
      );
    if (isSeq(node)) return node.items.flatMap((item, i) => within(item, [...path, String(i)]));
    if (!isScalar(node) || /^(name|description)$/.test(path.at(-1)!)) return [];
    const [text, start, key] = [String(node.value), node.range![0], path.join(".")];
    const source = scenario.slice(start, node.range![1]);
    const value = valueOf(text);
    if (!Number.isNaN(value))
      return source.includes(text)
        ? [{ key, text, value, from: start + source.indexOf(text) }]
        : [];
    if (!/(kernel|polynomial)$/.test(key)) return [];
    return Array.from(source.matchAll(/(?<![\w.])\d*\.?\d+(e-?\d+)?/g), ({ 0: own, index }, i) => ({
      key: `${key}.${i}`,
      text: own,
      value: Number(own),
      from: start + index,
    }));
  };
  return within(parseDocument(scenario, { schema: "failsafe" }).contents, []);
}

/** `sizes` are the lattice's, which bound a coordinate. */
export function rangeOf({ key, text, value }: StatedNumber, sizes: readonly number[] = []): Range {
  const axis = COORDINATE.exec(key)?.[1];
  const size = Math.abs(value);
  if (axis !== undefined) {
    const last = sizes[Number(axis)] - 1;
    const reach = Math.max(10, 2 * size);
    return {
      low: last < Infinity ? 0 : -reach,
      high: last < 10 * reach ? last : reach,
      isWhole: true,
    };
  }
  if (PROBABILITY.test(key))
    return value > 0 && value < 0.02
      ? { low: value / 100, high: Math.min(1, 100 * value), isWhole: false }
      : { low: 0, high: 1, isWhole: false };
  const isWhole = WHOLE.test(key) || (/(kernel|polynomial)\.\d+$/.test(key) && /^\d+$/.test(text));
  if (isWhole)
    return {
      low: value > 0 ? 1 : Math.min(0, 4 * value),
      high: Math.max(10, (key === "steps" ? 100 : 4) * size),
      isWhole,
    };
  return value > 0
    ? { low: value / 20, high: 20 * value, isWhole }
    : { low: -Math.max(1, 4 * size), high: Math.max(1, 4 * size), isWhole };
}

/** A range over two powers of ten is logarithmic. */
const isLog = ({ low, high }: Range): boolean => low > 0 && high >= 100 * low;

/** How far along its range a value is, from 0 to 1. */
export const shareOf = (range: Range, value: number): number =>
  isLog(range)
    ? Math.log(Math.max(value, range.low) / range.low) / Math.log(range.high / range.low)
    : (value - range.low) / (range.high - range.low);

/** The steps of a slider. Each whole number in a short range has one. */
export const stepsOf = (range: Range): number =>
  range.isWhole && !isLog(range) ? Math.min(200, Math.max(1, range.high - range.low)) : 100;

/** The text for a share of the range. A percentage stays one. */
export function textAt(range: Range, share: number, old: string): string {
  const { low, high, isWhole } = range;
  const value = isLog(range) ? low * (high / low) ** share : low + share * (high - low);
  if (old.endsWith("%")) return `${Number((100 * value).toPrecision(3))}%`;
  return String(isWhole ? Math.round(value) : Number(value.toPrecision(3)));
}
