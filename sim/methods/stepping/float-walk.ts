import { sequence } from "../../../core/basics/numbers.js";
import { squaresOf, walkersIn, withDisplacements } from "../../operator/displacement.js";
import { EMPTY_FIELD, probed, type Field } from "../../operator/field.js";
import { allChannels, commonDecay, type StepOperator } from "../../operator/operator.js";
import type { Workspace } from "../../runtime/workspace.js";
import type { Distribution, Figures } from "../run-job.js";
import { isSurvivalBelow, type Threshold } from "../threshold.js";
import { firstStepper, nextStepper, stepperFrom, type AnyStepper } from "./choose-stepper.js";
import { DenseStepper, type SavedDense } from "./dense-stepper.js";
import { Ledger, type Accounts, type Passage } from "./ledger.js";
import { momentsOf, restoredCenter, startCenter, type Center } from "./moments.js";
import { SparseStepper, type SavedSparse } from "./sparse-stepper.js";
import { Block } from "./stepper.js";
import type { Walk } from "./walk.js";

export interface SavedFloatWalk {
  readonly accounts: Accounts;
  readonly center: Center;
  readonly doubtFrom: number | null;
  readonly stepper: SavedDense | SavedSparse;
}

/** The samples of an ensemble take turns in one workspace, and so can share a block. */
const blocks = new WeakMap<Workspace, Block>();

/** A walk in doubles. It chooses between a dense window and sparse terms as it goes. */
export class FloatWalk implements Walk<SavedFloatWalk> {
  hasDistribution = true;
  doubtFrom: number | null;
  /** What the steppers see. */
  private readonly stepped: StepOperator;
  private stepper: AnyStepper;
  private readonly ledger: Ledger;
  private readonly center: Center;
  private readonly block: Block;
  /** The step of the block that the ledger is at, or −1 before the first block. */
  private inBlock = -1;

  constructor(
    private readonly operator: StepOperator,
    private readonly lastStep: number,
    private readonly workspace: Workspace,
    saved?: SavedFloatWalk,
    /** In place of the operator's start. */
    from?: { field: Field; mass: number },
  ) {
    const stepped = (this.stepped = withDisplacements(operator));
    this.stepper = from
      ? stepperFrom(stepped, from, lastStep, workspace)
      : !saved
        ? firstStepper(stepped, lastStep, workspace)
        : saved.stepper.kind === "dense"
          ? DenseStepper.restore(stepped, workspace, saved.stepper)
          : SparseStepper.restore(stepped, saved.stepper);
    this.ledger = new Ledger(operator, saved?.accounts);
    this.center = saved
      ? restoredCenter(operator.space, saved.center)
      : startCenter(operator, (about) => this.stepper.sums(about));
    this.doubtFrom = saved?.doubtFrom ?? null;
    const channels = allChannels(stepped);
    if (blocks.get(workspace)?.channels !== channels) blocks.set(workspace, new Block(channels));
    this.block = blocks.get(workspace)!;
  }

  get step(): number {
    return this.ledger.accounts.step;
  }

  get log10Survival(): number {
    return this.ledger.log10Survival;
  }

  get isExtinct(): boolean {
    return this.ledger.accounts.high === 0;
  }

  async advance(limit: number, afterStep: () => boolean): Promise<void> {
    if (this.isExtinct) {
      this.ledger.accounts.step += limit;
      this.ledger.accounts.lost = 0;
      afterStep();
      return;
    }
    this.stepper = nextStepper(
      this.stepped,
      this.stepper,
      this.lastStep - this.step,
      this.workspace,
    );
    await this.stepper.advance(limit, this.block);
    this.book(afterStep);
  }

  private book(afterStep: () => boolean): void {
    const { block, ledger } = this;
    const { steps, channels, tallies, masses } = block;
    const { lossChannels, observesDisplacement } = this.operator;
    // With displacements, the block's own mass has theirs in it, so the walkers' is a probe.
    const last = observesDisplacement
      ? tallies[(steps - 1) * channels + allChannels(this.operator)]
      : block.mass + block.flushed;

    // Adding the losses back from the end gives each step's mass with no sum over the lattice, and no cancellation.
    for (let step = steps - 1, mass = last; step >= 0; step--, mass /= block.gain) {
      masses[2 * step + 1] = mass;
      for (let channel = 0; channel < lossChannels; channel++)
        mass += tallies[step * channels + channel];
      masses[2 * step] = mass;
    }
    for (let step = 0; ; step++) {
      ledger.book(masses[2 * step], masses[2 * step + 1], tallies, step * channels);
      this.inBlock = step;
      this.hasDistribution = step === steps - 1;
      if (!afterStep() || this.hasDistribution) break;
    }
    if (block.flushed > 0) this.writeOff(Math.log2(block.flushed) - Math.log2(last));
    if (this.doubtFrom === null && ledger.isInDoubt) this.doubtFrom = this.step - this.inBlock;
  }

  get hasFlushed(): boolean {
    return this.ledger.accounts.log2Flushed > -Infinity;
  }

  writeOff(log2Share: number): void {
    this.ledger.writeOff(log2Share);
  }

  /** Whether what was flushed could be a visible part of this survival, at this time in mean steps. */
  wouldDoubt(log10Survival: number, time: number): boolean {
    const logDecayed = -time * commonDecay(this.operator).decay;
    return this.ledger.doubts((log10Survival * Math.LN10 - logDecayed) / Math.LN2);
  }

  /** Of the step just taken. */
  lastPassage(): Passage {
    const { masses, tallies, channels } = this.block;
    const ledger = new Ledger(this.operator);
    ledger.book(
      masses[2 * this.inBlock],
      masses[2 * this.inBlock + 1],
      tallies,
      this.inBlock * channels,
    );
    return { logFactor: ledger.log10Survival * Math.LN10, shares: ledger.totals() };
  }

  /** Moves on in time, with the distribution as it is. A step must follow before the figures are read. */
  repeat(passage: Passage, count: number, steps: number): void {
    this.ledger.repeat(passage, count, steps);
  }

  isBelow(threshold: Threshold): boolean {
    return isSurvivalBelow(this.ledger, threshold);
  }

  private get mass(): number {
    const { stepped, stepper, operator } = this;
    return operator.observesDisplacement
      ? probed(stepped.space, stepper.field(), stepped.probes[operator.probes.length])
      : stepper.mass;
  }

  /** A probe's share of the survivors. */
  private probeShare(probe: number): number {
    const { block, inBlock, stepper, stepped: operator } = this;
    if (inBlock >= 0)
      return (
        block.tallies[inBlock * block.channels + operator.lossChannels + probe] /
        block.masses[2 * inBlock + 1]
      );
    return probed(operator.space, stepper.field(), operator.probes[probe]) / this.mass;
  }

  figures(): Figures<number> {
    const { ledger, operator, center } = this;
    const { survival, log10Survival } = ledger;
    const moments = operator.observesMoments
      ? momentsOf(operator.space, this.stepper.sums(center), center)
      : [];
    if (operator.observesDisplacement) {
      const ratios = sequence(operator.space.dimension, (axis) =>
        this.probeShare(operator.probes.length + 1 + axis),
      );
      moments.push(...squaresOf(operator, ratios));
    }
    return {
      survival,
      log10Survival,
      lost: ledger.accounts.lost,
      totals: ledger.totals(),
      probes: operator.probes.map((_, probe) => survival && survival * this.probeShare(probe)),
      moments: this.isExtinct ? moments.fill(NaN) : moments,
    };
  }

  distribution(): Distribution {
    const { survival, log10Survival } = this.ledger;
    const { space, observesDisplacement } = this.operator;
    const field = this.isExtinct ? EMPTY_FIELD : this.stepper.field();
    return {
      field: observesDisplacement ? walkersIn(space, field) : field,
      mass: this.mass,
      survival,
      log10Survival,
    };
  }

  save(): SavedFloatWalk {
    return {
      accounts: this.ledger.accounts,
      center: this.center,
      doubtFrom: this.doubtFrom,
      stepper: this.stepper.save(),
    };
  }
}
