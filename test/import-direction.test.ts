import { ESLint } from "eslint";
import { expect, test } from "vitest";
import { ROOT } from "./support/command.js";

test.each([
  ["core/a.ts", 'import "../sim/x.js";', 1],
  ["core/multiply/a.ts", 'import "node:os";', 1],
  ["sim/run/a.ts", 'await import("../../viz/x.js");', 1],
  ["sim/a.ts", 'export * from "node:fs/promises";', 1],
  ["viz/a.ts", 'import "../cli/x.js";', 1],
  ["viz/a.ts", 'import "../sim/x.js";', 0],
])("the linter's verdict on %s with %s", async (filePath, code, faults) => {
  const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(code, { filePath });
  expect(messages.filter(({ ruleId }) => ruleId === "no-restricted-syntax")).toHaveLength(faults);
});
