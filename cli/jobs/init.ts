import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { InputError, quote } from "../../core/basics/errors.js";
import { nearestWord } from "../../core/basics/nearest-word.js";
import type { JobOptions } from "../input/options.js";
import { print } from "../output/text-output.js";
import { EXAMPLES } from "../playground/examples.js";
import { Messages } from "../system/messages.js";
import { exampleNames, packagePath } from "../system/package-info.js";

/** Copies an example, with its maps. It never overwrites a file. */
export function writeExample(asked: string, { out = ".", stdout, quiet }: JobOptions): void {
  const name = asked.toLowerCase().replace(/\.ya?ml$/, "");
  const names = exampleNames();
  if (!names.includes(name))
    throw new InputError(
      `there is no example ${quote(asked)}; did you mean ${nearestWord(name, names)}? The examples are ${names.join(", ")}`,
    );
  const example = readFileSync(packagePath("scenarios", `${name}.yaml`), "utf8");
  const text = `# yaml-language-server: $schema=${pathToFileURL(packagePath("dist", "scenario.schema.json"))}\n${example}`;
  if (stdout) return print(text);

  const maps = new Set(
    Array.from(
      example.matchAll(/^[^#\n]*/gm),
      ([line]) => line.match(/(?<=\b(map|reclass|points|features): )[\w.-]+/g) ?? [],
    ).flat(),
  );
  const files = [
    [`${name}.yaml`, text] as const,
    ...[...maps].map((file) => [file, readFileSync(packagePath("scenarios", file))] as const),
  ];
  const taken = files.find(([file]) => existsSync(join(out, file)));
  if (taken)
    throw new InputError(
      `${join(out, taken[0])} already exists; move it, or choose another folder with --out`,
    );
  mkdirSync(out, { recursive: true });
  for (const [file, content] of files) writeFileSync(join(out, file), content, { flag: "wx" });
  const { command } = EXAMPLES.find((own) => own.name === name)!;
  new Messages(quiet ?? false).note(
    `Wrote ${files.map(([file]) => join(out, file)).join(", ")}. Next: spraywalk ${command} ${join(out, files[0][0])}`,
  );
}
