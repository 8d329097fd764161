// What a question must define. The command, the library, studies, `check`, the reports and the playground know no more of it than this.

import type { Cost } from "../methods/method.js";
import type { Distribution } from "../methods/run-job.js";
import type { Schedule, StateUse } from "../methods/schedule.js";
import type { Blueprint } from "../model/blueprint.js";
import type { Model, Setting } from "../model/model.js";
import type { Cell } from "../outputs/cell-text.js";
import type { Entry, MapLabel, SiteMap } from "../outputs/output.js";
import type { Host } from "../runtime/host.js";
import type { Pause } from "../runtime/pacer.js";
import type { Workspace } from "../runtime/workspace.js";
import type { Fault } from "../scenario/fault.js";
import type { Spec } from "../scenario/schema.js";
import type { CaseOutline, StudyOutline, Task } from "./outline.js";
import type { Plan } from "./planner.js";
import type { Plot, SweptQuantity } from "./plot.js";
import type { Sampler, Tally } from "./tally.js";

export interface Warned {
  readonly warnings: string[];
}

/** What a plan is made for. */
export interface Asked {
  readonly blueprint: Blueprint;
  /** The first sample, whose plan serves every sample. */
  readonly model: Model;
  readonly task: Task;
  readonly inStudy: boolean;
  /** Whether maps are wanted. As arrays, they cover the whole lattice wherever some method can. */
  readonly makesMaps?: boolean | "arrays";
  /** Whether to leave out the work that would serve only a picture. */
  readonly noPictures?: boolean;
}

export interface QuestionPlan {
  readonly choices: Plan<{ name: string; isLocal?: boolean; lacksStates?: boolean }>;
  /** Of any work besides that of the first choice. */
  readonly moreCosts?: readonly Cost[];
  /** Signs of a slip in the scenario that take no search. */
  readonly doubts?: readonly Fault[];
  /** The maps and plots that `answer` will yield, so that their files can be checked before the work. */
  readonly maps?: readonly MapLabel[];
  readonly plots?: readonly string[];
  /** The times of a question that follows the walk. Its answer is a curve, with distributions. */
  readonly schedule?: Schedule;
  /** Throws if the machine is too small. */
  requireRoom?(host: Host): void;
}

/** Takes results as they come. What has no taker is not worked out. */
export interface Sink {
  row?(entries: Entry[]): void;
  /** The distribution over sites. */
  show?(time: number, distribution: Distribution, use: StateUse): Promise<void> | void;
  /** The values last only for this call, since the next job may take their memory. */
  map?(map: SiteMap): Promise<void> | void;
  plot?(plot: Plot): Promise<void> | void;
  readonly pause?: Pause;
}

export interface Table {
  readonly columns: readonly string[];
  readonly rows: readonly (readonly Cell[])[];
}

/** A model, or in a study, which has none, how it counts time. */
export type Timing = Model | Pick<Setting, "rate">;

/** Results that are a few figures for each case: JSON, and in a study a row of a table too. */
export interface FigureResults<Answer> {
  readonly kind: "figures";
  ofTally(outline: CaseOutline, total: Tally): Answer;
  cellsOf(answer: Answer): [column: string, value: number | null][];
  /** For the report of a single case, if a list of its cells will not do. */
  tablesOf?(answer: Answer, model: Model): Table[];
  /** What is plotted against a swept key. */
  quantitiesOf(answers: readonly Answer[]): SweptQuantity[];
  /** The answer in a few words. */
  headlineOf(answer: Answer, model: Timing): string;
  /** The same in sentences, for the top of a report. */
  findingsOf(answer: Answer, model: Timing): string[];
}

export interface Row {
  readonly cells: Cell[];
  /** Of a curve: its standard columns, and in an ensemble survival's standard error over its mean. */
  readonly point?: { readonly entries: Entry[]; readonly relativeError?: number };
}

/** The columns and cells are those that follow the swept keys. */
export type TableOf = (outline: StudyOutline) => {
  columns: string[];
  rowsOf(outline: CaseOutline, total: Tally): Iterable<Row>;
};

/** Takes what the parts of a single case find on the way for its maps. `answer` gets that as `saved`, and is spared the work. */
export type HandOn = (saved: unknown) => void;

/** Takes a question's rows, and says what they show. */
export interface Findings {
  /** `place` names the row's case of a sweep, as "at decay = 0.1", or is empty. */
  add(row: Row, place: string): void;
  sentences(): string[];
}

/** Results that are many rows for each case, as CSV. A curve's rows are plotted, and only its last is reported. */
export interface RowResults {
  readonly kind: "rows" | "curve";
  readonly tableOf: TableOf;
  findingsOf(columns: readonly string[]): Findings;
  /** The same results in another form, as a file of their own. */
  readonly second?: { readonly stem: string; readonly tableOf: TableOf };
  /** For a question in parts: what was done, in a few words. */
  extentOf?(outline: CaseOutline): string;
}

export interface Question<Own extends QuestionPlan = QuestionPlan, Answer extends Warned = Warned> {
  /** Of its command, and of its call in the library. */
  readonly name: string;
  readonly help: {
    readonly summary: string;
    readonly file: string;
    readonly examples: readonly (readonly [args: string, meaning: string])[];
  };
  /** Of its main result's files. */
  readonly stem: string;
  /** The entries of `outputs` that it makes. */
  readonly outputs?: readonly string[];
  /** The maps that it makes unasked. */
  readonly usualMaps?: readonly string[];
  /** What a scenario would need for its entries of `outputs` to be made. */
  lackIn?(spec: Spec): string | false;
  /** The entries that give a study a figure, although it draws no map. */
  readonly studiedOutputs?: readonly string[];
  /** What `--method` may name. A question with these also takes `--exact`, and several files. */
  readonly methodNames?: readonly string[];
  /** If not, the walker starts anywhere, on a finite lattice. */
  readonly needsStart: boolean;
  /** It cuts a single case into this many samples, which shards can share. `answer` then yields only the maps. */
  readonly parts?: number;
  /** Whether a scenario seems to be meant for it. */
  suits(spec: Spec): boolean;
  /** It throws every fault that can be found without doing the work. */
  plan(asked: Asked): Own;
  /** Signs of a slip in the scenario, which may take a search to find. */
  doubtsOf?(model: Model): Fault[];
  /** For one model, in full. `saved` is what a pause of an earlier attempt gave, or what the parts handed on. */
  answer(
    model: Model,
    plan: Own,
    sink: Sink,
    workspace: Workspace,
    saved?: unknown,
  ): Promise<Answer>;
  sampler(blueprint: Blueprint, plan: Own, task: Task, handOn?: HandOn): Sampler;
  readonly results: FigureResults<Answer> | RowResults;
}
