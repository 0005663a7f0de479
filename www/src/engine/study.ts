/** Runs any study on web workers. `src/service/page/pieces.rs` has the protocol. */

import { Cancelled, type EngineWorker, type Extras } from "./engine-worker.ts";
import type { Pool } from "./pool.ts";
import { bodyOf } from "./service.ts";
import type { Answers, Bodies, FileSet, Finished, Job, Questions, Reply, StudyKind, Update, Verb } from "./types.ts";

/** A batch aims to take about this long, so that progress shows and a stop loses little. */
const BATCH_MS = 100;
/** From one batch to the next. */
const MOST_GROWTH = 8;
/** Tasks that say nothing of the others' cost do not make a batch grow past this. */
const BLIND_BATCH = 64;

/** What each kind of study finds, by its name. */
type Findings = { [F in Finished as keyof F]: F[keyof F] };

/** A kind of study, as it is opened. */
type Kind<Name extends keyof Findings> = Extract<StudyKind, Name | Record<Name, unknown>>;

/** Some neighbouring tasks. */
export interface Batch {
  first: number;
  count: number;
}

interface Round {
  shared: Uint8Array;
  /** The tasks that no worker has, in order. */
  left: Batch[];
  isOver: boolean;
}

export interface Watcher {
  /** Hears that the study has got further, and what the keeper has to show of that. */
  changed(update: Update | null): void;
  /** Whether the time that these tasks took says anything of the next ones. */
  isTypical?(batch: Batch): boolean;
}

export class Study<Name extends keyof Findings> {
  /** How many of this round's tasks have counted. */
  done = 0;
  /** The share of the whole study that the foremost worker has reached. */
  share = 0;
  isStopped = false;
  private round?: Round;
  /** They stay the same throughout, since a worker that is given others forgets the study. */
  readonly files: FileSet;
  /** Whether a stop is to end the keeper too. */
  private isKeeperSpare = false;

  constructor(
    private readonly pool: Pool,
    private readonly job: Job,
    private readonly kind: Kind<Name>,
    private readonly watcher: Watcher,
  ) {
    this.files = pool.supplies.files();
  }

  /** Whether the keeper has it, and so whether it can be finished. */
  get isOpen(): boolean {
    return this.pool.keeper.study === this;
  }

  /** Works until the end, a stop, or a no from `goesOn`, which is asked before each batch. Another call goes on from there. */
  async run(goesOn: () => boolean = () => true): Promise<void> {
    const isWanted = (): boolean => !this.isStopped && goesOn();
    this.isStopped = false;
    if (!this.isOpen) this.round = undefined;
    await this.join(this.pool.keeper);
    while ((this.round ??= await this.nextRound())) {
      await this.shareOut(this.round, isWanted);
      if (!isWanted()) return;
      if (!hasTasks(this.round)) this.round = undefined;
    }
  }

  /** Ends the tasks at work. The keeper keeps those that are done. */
  stop(): void {
    this.isStopped = true;
    this.cancelTasks();
    if (this.isKeeperSpare) this.pool.keeper.cancel();
  }

  /** What has been found so far. */
  async finish(isStopped = this.isStopped): Promise<Reply<Findings[Name]>> {
    const { body, notices } = await this.ask(this.pool.keeper, "finish", { isStopped });
    return { body: body && (Object.values(body)[0] as Findings[Name]), notices };
  }

  /** For a study that takes long to finish in full. A stop meanwhile gives what a stop just before would have. */
  async finishUnlessStopped(): Promise<Reply<Findings[Name]>> {
    const quick = await this.finish(true);
    if (this.isStopped) return quick;
    this.isKeeperSpare = true;
    try {
      return await this.finish(false);
    } catch (error) {
      if (error instanceof Cancelled) return quick;
      throw error;
    } finally {
      this.isKeeperSpare = false;
    }
  }

  private ask<V extends Verb>(
    worker: EngineWorker,
    verb: V,
    question: Questions[V],
    hear?: Extras["hear"],
  ): Promise<Reply<Bodies[V]>> {
    return worker.ask(verb, question, verb === "open" ? this.job : { isSandbox: true }, { files: this.files, hear });
  }

  private async join(worker: EngineWorker): Promise<void> {
    if (worker.study === this) return;
    worker.study = undefined;
    bodyOf(await this.ask(worker, "open", { study: this.kind }));
    worker.study = this;
  }

  private async nextRound(): Promise<Round | undefined> {
    const { round } = bodyOf(await this.ask(this.pool.keeper, "next", {}));
    if (!round) return undefined;
    this.done = 0;
    return { shared: round.shared, left: round.tasks > 0 ? [{ first: 0, count: round.tasks }] : [], isOver: false };
  }

  private cancelTasks(): void {
    for (const worker of this.pool.workers) worker.cancel();
  }

  /** It ends only when every worker has, so that none disturbs the pool's next study. */
  private async shareOut(round: Round, isWanted: () => boolean): Promise<void> {
    const failures: unknown[] = [];
    const fail = (error: unknown): void => {
      if (error instanceof Cancelled && this.isStopped) return;
      failures.push(error);
      this.cancelTasks();
    };
    const hasWork = (): boolean => hasTasks(round) && failures.length === 0 && isWanted();
    await Promise.all(this.pool.workers.map((worker) => this.takeTurns(worker, round, hasWork).catch(fail)));
    if (failures.length > 0) throw failures[0];
  }

  private async takeTurns(worker: EngineWorker, round: Round, hasWork: () => boolean): Promise<void> {
    for (let size = 1; hasWork();) {
      const batch = take(round, size, this.pool.workers.length);
      let answered = 0;
      try {
        await this.join(worker);
        const began = performance.now();
        const answers = await this.work(worker, round, batch);
        const growth = Math.min(MOST_GROWTH, BATCH_MS / (performance.now() - began + 0.1));
        answered = answers.count;
        // Waiting for the keeper keeps answers from piling up before it.
        await this.absorb(round, answers);
        const most = this.watcher.isTypical?.(answers) === false ? Math.max(size, BLIND_BATCH) : Infinity;
        size = Math.min(Math.ceil(answered * growth), most);
      } finally {
        giveBack(round, { first: batch.first + answered, count: batch.count - answered });
      }
    }
  }

  private async work(worker: EngineWorker, round: Round, batch: Batch): Promise<Answers> {
    const reply = await this.ask(worker, "work", { shared: round.shared, ...batch }, (news) => {
      // If the keeper fails, the batch's own answers will meet that too.
      if ("interim" in news) return void this.absorb(round, news.interim).catch(() => undefined);
      this.share = Math.max(this.share, news.progress);
      this.watcher.changed(null);
    });
    return bodyOf(reply);
  }

  private async absorb(round: Round, answers: Answers): Promise<void> {
    const { tasks, isRoundOver, update } = bodyOf(await this.ask(this.pool.keeper, "absorb", { answers }));
    this.done = tasks;
    round.isOver = isRoundOver;
    this.watcher.changed(update);
  }
}

function hasTasks({ left, isOver }: Round): boolean {
  return left.length > 0 && !isOver;
}

/** The first tasks that are left, but no more than a fair share, so that the workers end together. */
function take(round: Round, size: number, workers: number): Batch {
  const fairShare = Math.ceil(round.left.reduce((sum, { count }) => sum + count, 0) / workers);
  const { first, count: available } = round.left.shift() ?? { first: 0, count: 0 };
  const count = Math.min(size, available, fairShare);
  giveBack(round, { first: first + count, count: available - count });
  return { first, count };
}

function giveBack(round: Round, batch: Batch): void {
  if (batch.count > 0) round.left = [...round.left, batch].sort((a, b) => a.first - b.first);
}
