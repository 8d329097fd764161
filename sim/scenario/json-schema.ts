import * as z from "zod";
import { anyCase } from "./scalars.js";
import { SPELLINGS } from "./data.js";
import { continuousSchema, outputsAmong } from "./schema.js";

interface Node {
  properties?: Record<string, Node>;
  required?: string[];
  [keyword: string]: unknown;
}

/** A pattern for every way of typing a key. */
function keyPattern(key: string): string {
  const others = [...SPELLINGS].filter(([, known]) => known === key).map(([spelling]) => spelling);
  return `(${[key, ...others].map((form) => anyCase(form).replaceAll("_", "[_ -]")).join("|")})`;
}

/** Lets a mapping's keys be as the reader takes them: in any letter case, empty, and at the top, dotted. */
function asTyped(node: Node, isTop: boolean): Node {
  if (!node.properties) return node;
  const { properties, required = [], ...rest } = node;
  const orEmpty = ([key, value]: [string, Node]): [string, Node] => [
    key,
    required.includes(key)
      ? value
      : {
          description: value.description,
          default: value.default,
          anyOf: [value, { type: "null" }],
        },
  ];
  const inner = isTop ? "[.[].*" : "(?!)";
  const keys = Object.keys(properties);
  return {
    ...rest,
    properties: Object.fromEntries(Object.entries(properties).map(orEmpty)),
    patternProperties: { [`^(${keys.map(keyPattern).join("|")})(${inner})?$`]: {} },
    ...(required.length > 0 && {
      allOf: required.map((key) => ({
        anyOf: [
          { required: [key] },
          {
            not: {
              propertyNames: { not: { pattern: `^(?!${key}$)${keyPattern(key)}(${inner})?$` } },
            },
          },
        ],
      })),
    }),
  };
}

/** The JSON Schema for editors. */
export function jsonSchema(outputs: readonly string[]): object {
  const strict = JSON.stringify(
    z.toJSONSchema(continuousSchema().extend(outputsAmong(outputs).shape), {
      io: "input",
      target: "draft-7",
    }),
  );
  const schema = JSON.parse(strict, (key, value) =>
    key !== "properties" && typeof value === "object" && value?.type === "object"
      ? asTyped(value, key === "")
      : value,
  );
  return { ...schema, title: "spraywalk scenario, version 1" };
}
