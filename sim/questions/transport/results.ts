import { defaultVariables } from "../../../core/spray/format.js";
import type { SweptLine, SweptQuantity } from "../../answering/plot.js";
import type { FigureResults, Table, Timing } from "../../answering/question.js";
import { capitalised, columnWords, figureText } from "../../answering/words.js";
import { isMap } from "../../operator/rates.js";
import { briefText } from "../../outputs/cell-text.js";
import { TRANSPORT_BOUND } from "./methods/transport-job.js";
import { transportOfTally, type StudyTransport } from "./tallies.js";

/** The figures by their columns, with the tensor's upper half. */
function cellsOf(transport: StudyTransport): [name: string, value: number | null][] {
  const axes = defaultVariables(transport.velocity.length);
  const ended = (ending: "" | "_se"): [string, number | null][] => [
    ...axes.map((axis, a): [string, number] => [
      `velocity_${axis}${ending}`,
      transport[`velocity${ending}`]![a],
    ]),
    ...axes.flatMap((first, a) =>
      axes
        .slice(a)
        .map((second, i): [string, number] => [
          `diffusion_${first}${second}${ending}`,
          transport[`diffusion${ending}`]![a][a + i],
        ]),
    ),
    ...axes.map((axis, a): [string, number | null] => [
      `tortuosity_${axis}${ending}`,
      transport[`tortuosity${ending}`]![a],
    ]),
    [`porosity${ending}`, transport[`porosity${ending}`]!],
    [`mobile${ending}`, transport[`mobile${ending}`]!],
  ];
  const effective = (ending: "" | "_se"): [string, number | null][] =>
    axes.map((axis, a) => [
      `effective_diffusivity_${axis}${ending}`,
      transport[`effective_diffusivity${ending}`]![a],
    ]);
  const endings = transport.samples ? (["", "_se"] as const) : ([""] as const);
  // These come last, so that the other columns keep their places.
  return [...endings.flatMap(ended), ...endings.flatMap(effective)];
}

/** Each axis by name, and where the maps are a stack of slices, by how it lies in that. */
function axisNames({ velocity }: StudyTransport, model: Timing): string[] {
  const names = defaultVariables(velocity.length);
  if (!("operator" in model)) return names;
  const {
    walls,
    operator: { medium, stay },
  } = model;
  const grids = [...walls, ...medium].map(({ grid }) => grid).concat(stay.byLayer?.filter(isMap));
  const isStack = grids.some((grid) => grid?.depth);
  const inStack = ["across a slice", "up a slice", "through the stack"];
  return names.map((name, axis) => (isStack ? `${name} (${inStack[axis]})` : name));
}

/** Whether the walkers move by more than the rounding of how they spread. */
const drifts = ({ velocity, diffusion }: StudyTransport): boolean =>
  velocity.some(
    (part, axis) => Math.abs(part) > TRANSPORT_BOUND * Math.sqrt(diffusion[axis][axis]),
  );

function byAxisTable(transport: StudyTransport, model: Timing): Table {
  const { tortuosity, effective_diffusivity, diffusion, velocity } = transport;
  const columns = ["along", "tortuosity", "effective diffusivity", "diffusion", "velocity"];
  const kept = drifts(transport) ? columns.length : -1;
  return {
    columns: columns.slice(0, kept),
    rows: axisNames(transport, model).map((name, a) =>
      [name, tortuosity[a] ?? "none", effective_diffusivity[a], diffusion[a][a], velocity[a]].slice(
        0,
        kept,
      ),
    ),
  };
}

export const TRANSPORTS: FigureResults<StudyTransport> = {
  kind: "figures",
  ofTally: transportOfTally,
  cellsOf,
  tablesOf: (transport, model) => [
    byAxisTable(transport, model),
    {
      columns: ["figure", "value"],
      rows: cellsOf(transport)
        .filter(
          ([name, value]) =>
            /^(porosity|mobile)/.test(name) || (value && /^diffusion_(?!(.+)\1$)/.test(name)),
        )
        .map(([name, value]) => [capitalised(columnWords(name)), value]),
    },
  ],
  findingsOf(transport, model) {
    const { tortuosity, tortuosity_se, velocity, velocity_se, porosity, porosity_se } = transport;
    const axes = axisNames(transport, model);
    const along = (values: readonly (number | null)[], errors?: typeof values): string =>
      axes
        .flatMap((axis, a) =>
          values[a] === null ? [] : `${figureText(values[a], errors?.[a])} along ${axis}`,
        )
        .join(", ");
    const closed = axes.filter((_, a) => tortuosity[a] === null);
    return [
      ...(closed.length < axes.length
        ? [`The tortuosity is ${along(tortuosity, tortuosity_se)}.`]
        : []),
      ...(closed.length > 0 ? [`Walkers do not spread along ${closed.join(" or ")}.`] : []),
      ...(drifts(transport) ? [`The velocity is ${along(velocity, velocity_se)}.`] : []),
      `The porosity is ${figureText(porosity, porosity_se)}.`,
    ];
  },
  headlineOf(transport, model) {
    const { columns, rows } = byAxisTable(transport, model);
    const lines = rows.map(
      ([axis, ...figures]) =>
        `  along ${axis}: ${figures.map((value, i) => `${columns[i + 1]} ${briefText(value)}`).join(", ")}`,
    );
    return [`porosity ${briefText(transport.porosity)}`, ...lines].join("\n");
  },

  quantitiesOf(answers) {
    const axes = defaultVariables(
      answers.reduce((most, { velocity }) => Math.max(most, velocity.length), 0),
    );
    const byAxis = (
      figure: (answer: StudyTransport, axis: number) => SweptLine[number],
    ): SweptQuantity["lines"] =>
      Object.fromEntries(
        axes.map((name, axis) => [`along ${name}`, answers.map((answer) => figure(answer, axis))]),
      );
    // The diffusion is relative to the largest diffusivity, so it would hide a change in that.
    if (Object.keys(answers[0].sweep ?? {}).some((key) => /^diffusivity/i.test(key)))
      return (["effective_diffusivity", "tortuosity"] as const).map((key) => ({
        name: key.replace("_", " "),
        lines: byAxis((answer, axis) => [answer[key][axis], answer[`${key}_se`]?.[axis]]),
      }));
    return [
      {
        name: "diffusion",
        lines: byAxis(({ diffusion, diffusion_se }, axis) => [
          diffusion[axis]?.[axis],
          diffusion_se?.[axis]?.[axis],
        ]),
      },
      answers.some(drifts)
        ? {
            name: "velocity",
            lines: byAxis(({ velocity, velocity_se }, axis) => [
              velocity[axis],
              velocity_se?.[axis],
            ]),
          }
        : {
            name: "share of the walkers or sites",
            lines: {
              "mobile walkers": answers.map(({ mobile, mobile_se }) => [mobile, mobile_se]),
              "open sites": answers.map(({ porosity, porosity_se }) => [porosity, porosity_se]),
            },
          },
    ];
  },
};
