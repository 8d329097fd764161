import { InputError, quote } from "../../core/basics/errors.js";
import { QUESTIONS } from "../../sim/questions/index.js";
import { STANDARD_INPUT } from "./standard-input.js";

/** The options that are on or off. Every other takes a value. */
const SWITCHES = [
  "stdout",
  "quiet",
  "no-pictures",
  "npy",
  "exact",
  "resume",
  "submit",
  ...QUESTIONS.slice(1).map(({ name }) => name),
  "help",
  "version",
];

/** yargs reads --resume=yes as no, and --no-out as the folder `false`. It also drops a lone -. This settles all three first. */
export function withSwitchesRead(args: readonly string[]): string[] {
  const end = args.includes("--") ? args.indexOf("--") : args.length;
  return args.map((arg, i) => {
    const option = /^--([\w-]+)$/.exec(args[i - 1] ?? "")?.[1];
    if (
      arg === "-" &&
      i < end &&
      args[0] !== "eval" &&
      (!option || [option, option.replace(/^no-/, "")].some((name) => SWITCHES.includes(name)))
    )
      return STANDARD_INPUT;
    // This one is a name of its own, which yargs takes for a negation unless it has a value.
    if (arg === "--no-pictures" && i < end) return `${arg}=true`;
    const [, negation, name, value] =
      (i < end && /^--(no-(?!pictures=))?([\w-]+)(?:=(.*))?$/s.exec(arg)) || [];
    if (negation && (value !== undefined || !SWITCHES.includes(name)))
      throw new InputError(
        `there is no option ${quote(arg)}; for the default, leave --${name} out`,
      );
    if (value === undefined || !SWITCHES.includes(name)) return arg;
    if (/^(true|yes|y|on|1)$/i.test(value)) return `--${name}=true`;
    if (/^(false|no|n|off|0)$/i.test(value)) return `--${name}=false`;
    throw new InputError(
      `--${name} is on or off, got ${quote(value)}; write --${name} alone, or leave it out`,
    );
  });
}
