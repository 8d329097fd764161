import { cPeer, ours, race, requireSame, target, timeOf } from "./harness.js";

export function algebra() {
  const flint = cPeer("FLINT", "products.c", ["-lflint", "-lgmp"]);
  for (const [name, bound] of Object.entries({ knight: 2, fateman: 4, pearce: 5 })) {
    const results = race({ ours: ours("product", name), FLINT: flint(name) });
    console.log(
      `${name}: ${Object.values(results)
        .map((result) => `${result.name} ${timeOf(result)}`)
        .join(", ")}`,
    );
    if (results.FLINT) requireSame(results.ours.answer, results.FLINT.answer, 0);
    target(`${name}, time over FLINT's`, results.ours.seconds / results.FLINT?.seconds, "≤", bound);
    if (name === "pearce") target("pearce, peak memory", results.ours.bytes / 1e9, "≤", 1.5, " GB");
  }
}
