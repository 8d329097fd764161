import { defaultVariables } from "../../../core/spray/format.js";
import type { SweptLine, SweptQuantity } from "../../answering/plot.js";
import type { FigureResults } from "../../answering/question.js";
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
  return [...ended(""), ...(transport.samples ? ended("_se") : [])];
}

const listed = (values: readonly (number | null)[]): string =>
  values.map((value) => briefText(value ?? "none")).join(", ");

export const TRANSPORTS: FigureResults<StudyTransport> = {
  kind: "figures",
  ofTally: transportOfTally,
  cellsOf,
  headlineOf: ({ diffusion, tortuosity }) =>
    `diffusion ${listed(diffusion.map((row, axis) => row[axis]))}; tortuosity ${listed(tortuosity)}`,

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
    const drifts = answers.some(({ velocity }) =>
      velocity.some((part) => Math.abs(part) > TRANSPORT_BOUND),
    );
    return [
      {
        name: "diffusion",
        lines: byAxis(({ diffusion, diffusion_se }, axis) => [
          diffusion[axis]?.[axis],
          diffusion_se?.[axis]?.[axis],
        ]),
      },
      drifts
        ? {
            name: "velocity",
            lines: byAxis(({ velocity, velocity_se }, axis) => [
              velocity[axis],
              velocity_se?.[axis],
            ]),
          }
        : {
            name: "share",
            lines: {
              mobile: answers.map(({ mobile, mobile_se }) => [mobile, mobile_se]),
              porosity: answers.map(({ porosity, porosity_se }) => [porosity, porosity_se]),
            },
          },
    ];
  },
};
