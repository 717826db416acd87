import { type RequestFault, type Location, RequestFaultError } from './request-fault.js';

/** The most faults that are reported, so that the answer stays small however many a request has. */
const MAX_FAULTS = 200;

/** Gathers the faults of one request, so that all are reported at once. */
export class RequestFaults {
  readonly items: RequestFault[] = [];

  get isFull(): boolean {
    return this.items.length >= MAX_FAULTS;
  }

  add(fault: RequestFault): void {
    if (!this.isFull) this.items.push(fault);
  }

  /** Runs `step`. If it refuses, records why and where, and returns `undefined`. */
  attempt<T>(location: Location | undefined, step: () => T): T | undefined {
    if (this.isFull) return undefined;
    try {
      return step();
    } catch (error) {
      if (!(error instanceof RequestFaultError)) throw error;
      this.add({ ...location, ...error.fault });
      return undefined;
    }
  }
}
