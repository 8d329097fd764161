import { defaultVariables } from "../../core/spray/format.js";
import { TRANSPORT_BOUND } from "../../sim/questions/transport/methods/transport-job.js";
import type { StudySolution } from "../../sim/questions/solution.js";
import type { StudyOutline } from "../../sim/study/outline.js";
import { solutionOf, solutionTable, tableOfCases, type Table } from "../../sim/study/results.js";
import type { Tally } from "../../sim/study/tally.js";
import {
  studyTransportOf,
  transportCells,
  type StudyTransport,
} from "../../sim/study/transport-tallies.js";
import type { SweptLine, SweptQuantity } from "./sweep-figure.js";

const FATES = ["trapped", "escaped", "decayed", "never"] as const;

/** A question whose answer for each case is a few figures. */
export interface FigureFiles<Answer> {
  readonly stem: string;
  answerOf(outline: StudyOutline, index: number, total: Tally): Answer;
  tableOf(outline: StudyOutline, answers: readonly Answer[]): Table;
  plotOf(answers: readonly Answer[]): SweptQuantity[];
}

export const SOLUTION_FILES: FigureFiles<StudySolution> = {
  stem: "solution",
  answerOf: solutionOf,
  tableOf: solutionTable,
  plotOf(answers) {
    const ends = FATES.filter((end) => answers.some(({ fate }) => fate[end] > 0));
    const lineOf = (end: (typeof FATES)[number]): SweptLine =>
      answers.map(({ fate, fate_se }) => [fate[end], fate_se?.[end]]);
    return [
      {
        name: "mean lifetime",
        lines: { "": answers.map((answer) => [answer.mean_lifetime, answer.mean_lifetime_se]) },
      },
      { name: "probability", lines: Object.fromEntries(ends.map((end) => [end, lineOf(end)])) },
    ];
  },
};

export const TRANSPORT_FILES: FigureFiles<StudyTransport> = {
  stem: "transport",
  answerOf: studyTransportOf,
  tableOf: (outline, answers) =>
    tableOfCases(
      outline,
      answers.map((answer) => new Map(transportCells(answer))),
    ),
  plotOf(answers) {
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
