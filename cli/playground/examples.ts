// The examples in scenarios/, simplest first, for `init`, the playground and the gallery.

import { FILM, PLOT, type Choices } from "./protocol.js";

export interface Example {
  readonly name: string;
  /** The question that it was made to show. */
  readonly command: string;
  /** The stem of the command's picture that shows its point. */
  readonly picture: string;
  /** What the playground opens on. */
  readonly opens: Choices;
}

const example = (name: string, command: string, picture: string, opens: Choices = {}): Example => ({
  name,
  command,
  picture,
  opens: { map: picture.startsWith("heatmap-") ? FILM : picture, ...opens },
});

export const EXAMPLES: readonly Example[] = [
  example("paper", "run", "heatmap-100", { sliders: ["steps"] }),
  example("gamblers-ruin", "run", "space-time", { column: "trapped_rich", sliders: ["start.0"] }),
  example("drift-to-wall", "run", "first-passage", { map: FILM, column: "lost" }),
  example("maze", "run", "heatmap-3000"),
  example("run-and-tumble", "run", "heatmap-15", { column: "msd", sliders: ["turning.forward"] }),
  example("resetting-search", "solve", "solution", { map: PLOT, sliders: ["start.0"] }),
  example("honeycomb-defects", "run", "heatmap-60", { sliders: ["walls.0.random.density"] }),
  example("photosynthesis", "run", "heatmap-100", {
    column: "trapped_reaction_centre",
    sliders: ["traps.0.efficiency"],
  }),
  example("habitat-corridor", "pairs", "current", { sliders: ["resistance.reclass.52"] }),
  example("habitat-dispersal", "solve", "flow", { sliders: ["resistance.reclass.52"] }),
  example("first-return-3d", "run", "first-passage", { map: PLOT, column: "lost" }),
  example("capture-by-a-sphere", "run", "survival", { map: PLOT, column: "trapped" }),
  example("gated-trap", "run", "modes", { sliders: ["modes.1.switch.open"] }),
  example("hop-diffusion", "run", "displacement", { column: "squared_displacement" }),
  example("intermittent-search", "solve", "solution", { map: PLOT }),
  example("distinct-sites", "run", "distinct", { column: "distinct" }),
  example("random-traps", "run", "survival"),
  example("ant-in-the-labyrinth", "transport", "transport", { map: PLOT, column: "diffusion_xx" }),
  example("porous-volume", "transport", "flux-x"),
  example("squares-and-octagons", "run", "heatmap-60"),
];
