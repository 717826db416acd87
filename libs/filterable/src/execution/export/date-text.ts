const PAIRS = Array.from({ length: 100 }, (_, number) => String(number).padStart(2, '0'));
const PROBE = '2001-02-03T04:05:06.007Z';

/** What `toJSON` gives, in a fraction of its time. */
function isoText(date: Date): string {
  const year = date.getUTCFullYear();
  if (!(year >= 1000 && year <= 9999)) return date.toJSON() ?? '';
  const day = `${year}-${PAIRS[date.getUTCMonth() + 1]}-${PAIRS[date.getUTCDate()]}`;
  const time = `${PAIRS[date.getUTCHours()]}:${PAIRS[date.getUTCMinutes()]}:${PAIRS[date.getUTCSeconds()]}`;
  const milliseconds = date.getUTCMilliseconds();
  return `${day}T${time}.${PAIRS[Math.floor(milliseconds / 10)]}${milliseconds % 10}Z`;
}

/** Spells dates as JSON does, also where the application or a subclass has replaced `toJSON`. */
export function dateSpeller(): (date: Date) => string {
  const standard = new Date(PROBE).toJSON() === PROBE;
  return (date) => (standard && date.toJSON === Date.prototype.toJSON ? isoText(date) : (date.toJSON() ?? ''));
}
