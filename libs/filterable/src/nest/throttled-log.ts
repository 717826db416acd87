const WINDOW_MILLISECONDS = 60_000;
const MOST_LINES_IN_WINDOW = 20;
const LONGEST_LINE = 500;

/** Control characters, and Unicode's own line breaks. With one of these, a tenant's text could forge a line of the log. */
const LINE_BREAKING = /[\p{Cc}\p{Zl}\p{Zp}]/gu;

/** A log for problems that any request can bring up again. In one minute it writes a line once, and 20 lines in all. */
export class ThrottledLog {
  private readonly written = new Set<string>();
  private windowStart = -Infinity;

  constructor(private readonly write: (line: string) => void) {}

  add(message: string): void {
    if (Date.now() - this.windowStart >= WINDOW_MILLISECONDS) {
      this.windowStart = Date.now();
      this.written.clear();
    }
    const line = message.slice(0, LONGEST_LINE).replace(LINE_BREAKING, '\ufffd');
    if (this.written.size >= MOST_LINES_IN_WINDOW || this.written.has(line)) return;
    this.written.add(line);
    const isLast = this.written.size === MOST_LINES_IN_WINDOW;
    this.write(isLast ? `${line} (no more of these are logged for up to a minute)` : line);
  }
}
