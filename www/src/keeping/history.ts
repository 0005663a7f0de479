/** The steps that replaced or removed work, and the way back through them. Typing has the editor's own history. */

/** Goes to another state, and returns the way back to the one that it left. So undoing loses nothing either. */
export type Swap = () => Swap;

interface Step {
  text: string;
  swap: Swap;
}

/** A step may hold large tables. */
const MOST_STEPS = 50;

export class History {
  readonly past: Step[] = [];
  readonly future: Step[] = [];

  constructor(private readonly tell: (message: { text: string; action: { label: string; run(): void } }) => void) {}

  take(text: string, swap: Swap): void {
    this.future.length = 0;
    this.forward({ text, swap });
    this.past.splice(0, this.past.length - MOST_STEPS);
  }

  undo(): void {
    const step = this.past.pop();
    if (!step) return;
    this.future.push({ ...step, swap: step.swap() });
    this.tell({ text: `Undone: ${step.text}`, action: { label: "Redo", run: () => this.redo() } });
  }

  redo(): void {
    const step = this.future.pop();
    if (step) this.forward(step);
  }

  private forward({ text, swap }: Step): void {
    this.past.push({ text, swap: swap() });
    this.tell({ text, action: { label: "Undo", run: () => this.undo() } });
  }
}

/** The swap that gives `value` to something that can be read and set. */
export function swapTo<T>(value: T, get: () => T, set: (value: T) => void): Swap {
  return () => {
    const before = get();
    set(value);
    return swapTo(before, get, set);
  };
}
