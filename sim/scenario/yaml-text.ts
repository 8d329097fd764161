import {
  isAlias,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  parseAllDocuments,
  Parser,
  visit,
  YAMLParseError,
  type Document,
  type Node,
} from "yaml";
import { InputError, quote } from "../../core/basics/errors.js";
import { tidyKey } from "./data.js";
import type { Path } from "./fault.js";
import { LIMITS } from "./limits.js";

export interface YamlText {
  /** Every scalar is the text that was typed. */
  readonly data: unknown;
  /** The line of a key, or of the nearest one above it that is there. */
  lineOf(path: Path): number | undefined;
}

const REMEDIES: Record<string, string> = {
  TAB_AS_INDENT: "a tab is used as indentation, and its width is ambiguous; indent with spaces",
  DUPLICATE_KEY: "this key is repeated; keep one of them",
  BLOCK_AS_IMPLICIT_KEY:
    "this does not read as one key and its value; check the indentation, and put text that holds a colon in quotes",
  MULTILINE_IMPLICIT_KEY:
    'this does not read as a key and its value; write "key: value", with a space after the colon',
};

const CURLY_QUOTED =
  /(?<=^|[:,[{-]\s|[[{,]|^\s+)(?:[“„”]([^“”\n]*)[”“]|[‘‚]([^‘\n]*?)[’‘])(?=\s*(?:$|[,\]}:#]))/gm;

/** Undoes what word processors and terminals do to text. */
function tidy(text: string): string {
  const plain = text
    .replace(/^\uFEFF+|[\u200B\u2060]/g, "")
    .replace(/\r\n?/g, "\n")
    .replaceAll("\u00A0", " ");
  // Curly quotes within straight ones are the user's own text.
  const straighten = (line: string): string =>
    line.replace(CURLY_QUOTED, (_, double, single) => JSON.stringify(double ?? single));
  return plain.replace(/^.*[“„”‘‚].*$/gm, (line) =>
    /^[^“„”‘‚]*[:,[{-]\s*["']/.test(line) ? line : straighten(line),
  );
}

/** Building a document recurses, so its depth is checked first, a token at a time. */
function requireShallow(text: string, file: string): void {
  const lineCounter = new LineCounter();
  const parser = new Parser(lineCounter.addNewLine);
  for (const token of new Lexer().lex(text)) {
    Array.from(parser.next(token));
    // The document and a scalar are on the stack too.
    if (parser.stack.length > LIMITS.nesting + 2)
      throw new InputError(
        `${file}:${lineCounter.lineStarts.length + 1}: nested over ${LIMITS.nesting} deep, which is the limit`,
      );
  }
}

/** The library's own check compares each key with every other. */
function repeatedKeys(document: Document): YAMLParseError[] {
  const errors: YAMLParseError[] = [];
  visit(document, {
    Map(_, { items }) {
      const seen = new Set<string>();
      for (const { key } of items)
        if (isScalar(key) && seen.size === seen.add(tidyKey(String(key.value))).size)
          errors.push(new YAMLParseError([key.range![0], key.range![1]], "DUPLICATE_KEY", ""));
    },
  });
  return errors;
}

function offsetOf(document: Document, path: Path): number | undefined {
  let node: unknown = document.contents;
  let offset: number | undefined;
  for (let depth = 0; depth < path.length;) {
    if (isAlias(node)) node = node.resolve(document);
    const rest = `${path.slice(depth).join(".")}.`;
    const keyOf = (key: unknown): string => (isScalar(key) ? tidyKey(String(key.value)) : "");
    const matches = isMap(node)
      ? node.items.filter(({ key }) => rest.startsWith(`${keyOf(key)}.`))
      : [];
    const pair = matches.sort((a, b) => keyOf(b.key).length - keyOf(a.key).length)[0];
    const item = isSeq(node) ? node.items[Number(path[depth])] : undefined;
    if (!pair && !item) break;
    offset = ((pair?.key ?? item) as Node).range?.[0];
    node = pair ? pair.value : item;
    depth += pair && keyOf(pair.key) !== path[depth] ? keyOf(pair.key).split(".").length : 1;
  }
  return offset;
}

export function readYaml(source: string, file: string): YamlText {
  if (source.length > LIMITS.scenarioBytes)
    throw new InputError(
      `${file}: over ${LIMITS.scenarioBytes / 2 ** 20} MB, which is the limit; put many sites in a map`,
    );
  const text = tidy(source);
  requireShallow(text, file);
  const lineCounter = new LineCounter();
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const options = {
    schema: "failsafe",
    merge: true,
    lineCounter,
    prettyErrors: false,
    uniqueKeys: false,
    logLevel: "silent",
  } as const;
  const documents = [...parseAllDocuments(text, options)];

  for (const { code, message, pos } of documents.flatMap((document) => [
    ...document.errors,
    ...repeatedKeys(document),
  ])) {
    const line = lineAt(pos[0]);
    throw new InputError(
      `${file}:${line}: ${quote(text.split("\n")[line - 1]?.trim() ?? "")}: ${REMEDIES[code] ?? `not valid YAML: ${message}`}`,
    );
  }
  const [document, second] = documents.filter(
    ({ contents }) => contents && !(isScalar(contents) && !contents.value),
  );
  if (second)
    throw new InputError(
      `${file}:${lineAt(second.range[0])}: a second document starts here; keep one scenario in a file`,
    );
  try {
    return {
      data: document?.toJS({ maxAliasCount: LIMITS.aliases }),
      lineOf(path) {
        const offset = document && offsetOf(document, path);
        return offset === undefined ? undefined : lineAt(offset);
      },
    };
  } catch (error) {
    const { message } = error as Error;
    throw new InputError(
      `${file}: ${/excessive alias/i.test(message) ? `aliases expand over ${LIMITS.aliases} times, which is the limit; write the values out` : message}`,
    );
  }
}
