import { defineConfig } from "vitest/config";

// Files named *.check.ts need Slurm or the npm registry, so only `vitest run --mode checks`, in .ci/run, includes them.
export default defineConfig(({ mode }) => ({
  test: {
    include: [mode === "checks" ? "test/**/*.check.ts" : "test/**/*.test.ts"],
    tags: [{ name: "slow" }],
    // Node reads these at every start, and only the checks use the network.
    env: mode === "checks" ? {} : { NODE_EXTRA_CA_CERTS: "" },
    provide: { propertyRuns: mode === "all" ? 100 : 12 },
    setupFiles: ["test/support/setup.ts"],
    // Files then share the code that has been loaded and compiled.
    isolate: false,
    maxWorkers: "100%",
    testTimeout: mode === "checks" ? 900_000 : 180_000,
    hookTimeout: 120_000,
  },
}));
