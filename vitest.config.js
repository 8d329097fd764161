import { defineConfig } from "vitest/config";

// Files named *.check.ts need Slurm or the npm registry, so only `vitest run --mode checks`, in .ci/run, includes them.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "checks" ? "test/**/*.check.ts" : "test/**/*.test.ts"],
    setupFiles: ["test/support/setup.ts"],
    maxWorkers: "100%",
    testTimeout: mode === "checks" ? 900_000 : 180_000,
    hookTimeout: 120_000,
  },
}));
