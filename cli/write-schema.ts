// The last step of the build: editors get the same rules as the validator.
import { chmodSync, writeFileSync } from "node:fs";
import { jsonSchema } from "../sim/scenario/schema.js";
import { packagePath } from "./package-info.js";

writeFileSync(packagePath("dist", "scenario.schema.json"), `${JSON.stringify(jsonSchema(), null, 2)}\n`);
chmodSync(packagePath("dist", "cli", "main.js"), 0o755);
