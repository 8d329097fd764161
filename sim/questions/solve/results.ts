import type { SweptLine, SweptQuantity } from "../../answering/plot.js";
import type { FigureResults } from "../../answering/question.js";
import {
  capitalised,
  columnWords,
  endsText,
  figureText,
  percentOf,
} from "../../answering/words.js";
import { briefText } from "../../outputs/cell-text.js";
import type { StudySolution } from "./solution.js";
import { FATES, solutionOfTally, TIMED_FATES } from "./tallies.js";

/** The printed line names this many quantiles. */
const MOST_PRINTED = 5;

/** The cells of the figures that a scenario may ask for. */
function addedCells({
  quantiles = [],
  slowest_rate,
  slowest_rate_se,
}: Partial<StudySolution>): unknown[][] {
  return [
    ...quantiles.flatMap(({ share, lifetime, lifetime_se }) => [
      [`quantile_${share}`, lifetime],
      [`quantile_${share}_se`, lifetime_se],
    ]),
    ...Object.entries({ slowest_rate, slowest_rate_se }),
  ].filter(([, value]) => value !== undefined);
}

function addedQuantities(answers: readonly StudySolution[]): SweptQuantity[] {
  const shares = new Set(
    answers.flatMap(({ quantiles = [] }) => quantiles.map(({ share }) => share)),
  );
  const lineOf = (share: number): SweptLine =>
    answers.map(({ quantiles }) => {
      const own = quantiles?.find((quantile) => quantile.share === share);
      return [own?.lifetime ?? null, own?.lifetime_se];
    });
  const lines = Object.fromEntries(
    [...shares].map((share) => [`${percentOf(share)} lost`, lineOf(share)]),
  );
  const rates: SweptLine = answers.map((own) => [own.slowest_rate ?? null, own.slowest_rate_se]);
  return [
    { name: "quantile of the lifetime", lines },
    { name: "slowest rate", lines: { "": rates } },
  ].filter((panel) =>
    Object.values(panel.lines)
      .flat()
      .some(([value]) => value !== null),
  );
}

function addedWords(
  { quantiles = [], slowest_rate }: Partial<StudySolution>,
  rate: number | null,
): string[] {
  const whenOf = (lifetime: number): string =>
    rate === null ? `step ${lifetime}` : `time ${briefText(lifetime)}`;
  return [
    ...quantiles
      .slice(0, MOST_PRINTED)
      .map(
        ({ share, lifetime }) =>
          `${percentOf(share)} ${lifetime === null ? "not reached" : `lost by ${whenOf(lifetime)}`}`,
      ),
    ...(typeof slowest_rate === "number" ? [`slowest rate ${briefText(slowest_rate)}`] : []),
  ];
}

export const SOLUTIONS: FigureResults<StudySolution> = {
  kind: "figures",
  ofTally: solutionOfTally,

  cellsOf: ({
    mean_lifetime,
    std_lifetime,
    fate,
    mean_time,
    traps,
    mean_lifetime_se,
    fate_se,
    ...rest
  }) =>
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
      ...addedCells(rest),
    ] as [string, number | null][],

  tablesOf: ({ mean_lifetime, std_lifetime, fate, mean_time, traps, quantiles, slowest_rate }) => [
    {
      columns: [
        "mean_lifetime",
        "std_lifetime",
        ...(slowest_rate === undefined ? [] : ["slowest_rate"]),
      ],
      rows: [
        [
          mean_lifetime ?? "none",
          std_lifetime,
          ...(slowest_rate === undefined ? [] : [slowest_rate]),
        ],
      ],
    },
    ...(quantiles
      ? [
          {
            columns: ["share lost", "lifetime"],
            rows: quantiles.map(({ share, lifetime }) => [
              percentOf(share),
              lifetime ?? "not reached",
            ]),
          },
        ]
      : []),
    {
      columns: ["fate", "probability", "mean_time"],
      rows: [
        ...FATES.filter((end) => fate[end] > 0).map((end) => [
          columnWords(end),
          fate[end],
          end === "never" ? null : mean_time[end],
        ]),
        ...traps.map((trap, i) => [
          `trapped by trap ${i + 1}${trap.name === null ? "" : `, ${trap.name}`}`,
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
      {
        name: "probability",
        lines: Object.fromEntries(ends.map((end) => [columnWords(end), lineOf(end)])),
      },
      ...addedQuantities(answers),
    ];
  },

  findingsOf({ mean_lifetime, mean_lifetime_se, std_lifetime, fate, ...rest }, { rate }) {
    const added = addedWords(rest, rate).join("; ");
    return [
      mean_lifetime === null
        ? "The lifetime has no finite mean."
        : `The mean lifetime is ${figureText(mean_lifetime, mean_lifetime_se)}${rate === null ? " steps" : ""}, with a standard deviation of ${briefText(std_lifetime)}.`,
      `In the end ${endsText((end) => fate[end])}.`,
      ...(added ? [`${capitalised(added)}.`] : []),
    ];
  },

  headlineOf: ({ mean_lifetime, std_lifetime, ...rest }, { rate }) =>
    [
      mean_lifetime === null
        ? "no mean lifetime"
        : `mean lifetime ${figureText(mean_lifetime, rest.mean_lifetime_se)}${rate === null ? " steps" : ""}, standard deviation ${briefText(std_lifetime)}`,
      ...addedWords(rest, rate),
    ].join("; "),
};
