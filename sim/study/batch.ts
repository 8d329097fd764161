import { buildBlueprint } from "../model/blueprint.js";
import { questionNamed } from "../questions/index.js";
import type { Task } from "../answering/outline.js";
import type { HandOn } from "../answering/question.js";
import type { Pause } from "../runtime/pacer.js";
import type { Workspace } from "../runtime/workspace.js";
import type { Maps } from "../scenario/grid.js";
import type { Spec } from "../scenario/schema.js";
import { pushTally, type Sampler, type Tally } from "../answering/tally.js";

/** Consecutive samples of one case. */
export interface Batch {
  readonly caseIndex: number;
  readonly spec: Spec;
  readonly first: number;
  readonly samples: number;
}

/** Works through batches on one thread, keeping the case that it last built. */
export class BatchRunner {
  private current?: { caseIndex: number; sample: Sampler };

  constructor(
    private readonly maps: Maps,
    private readonly task: Task,
    private readonly workspace: Workspace,
    private readonly handOn?: HandOn,
  ) {}

  async run({ caseIndex, spec, first, samples }: Batch, pause?: Pause): Promise<Tally[]> {
    if (this.current?.caseIndex !== caseIndex) {
      const { task, maps } = this;
      const question = questionNamed(task.command);
      const blueprint = buildBlueprint(spec, maps, question.needsStart);
      const plan = question.plan({ blueprint, model: blueprint.model(0), task, inStudy: true });
      this.current = { caseIndex, sample: question.sampler(blueprint, plan, task, this.handOn) };
    }
    const tallies: Tally[] = [];
    for (let sample = first; sample < first + samples; sample++)
      pushTally(tallies, await this.current.sample(sample, this.workspace, pause));
    return tallies;
  }
}
