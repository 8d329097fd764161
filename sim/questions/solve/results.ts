import type { SweptLine } from "../../answering/plot.js";
import type { FigureResults } from "../../answering/question.js";
import { briefText } from "../../outputs/cell-text.js";
import type { StudySolution } from "./solution.js";
import { FATES, solutionOfTally, TIMED_FATES } from "./tallies.js";

export const SOLUTIONS: FigureResults<StudySolution> = {
  kind: "figures",
  ofTally: solutionOfTally,

  cellsOf: ({ mean_lifetime, std_lifetime, fate, mean_time, traps, mean_lifetime_se, fate_se }) =>
    [
      ...Object.entries({ mean_lifetime, std_lifetime, ...fate }),
      ...traps.flatMap((trap, i) => [
        [`traps.${i}.probability`, trap.probability],
        [`traps.${i}.mean_time`, trap.mean_time],
      ]),
      ...(fate_se
        ? [
            ["mean_lifetime_se", mean_lifetime_se],
            ...FATES.map((end) => [`${end}_se`, fate_se[end]]),
          ]
        : []),
      ...TIMED_FATES.map((end) => [`mean_time.${end}`, mean_time[end]]),
    ] as [string, number | null][],

  tablesOf: ({ mean_lifetime, std_lifetime, fate, mean_time, traps }) => [
    {
      columns: ["mean_lifetime", "std_lifetime"],
      rows: [[mean_lifetime ?? Infinity, std_lifetime]],
    },
    {
      columns: ["fate", "probability", "mean_time"],
      rows: [
        ...FATES.map((end) => [end, fate[end], end === "never" ? null : mean_time[end]]),
        ...traps.map((trap, i) => [
          `traps[${i}]${trap.name === null ? "" : `, ${trap.name}`}`,
          trap.probability,
          trap.mean_time,
        ]),
      ],
    },
  ],

  quantitiesOf(answers) {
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

  headlineOf: ({ mean_lifetime, std_lifetime }, { rate }) =>
    mean_lifetime === null
      ? "no mean lifetime"
      : `mean lifetime ${briefText(mean_lifetime)}${rate === null ? " steps" : ""}, standard deviation ${briefText(std_lifetime)}`,
};
