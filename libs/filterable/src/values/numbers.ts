import { refuse } from '../errors/request-fault.js';
import { integerRange, type ValueType } from './value-type.js';

const NUMBER = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i;
const SAFE_RANGE = [BigInt(Number.MIN_SAFE_INTEGER), BigInt(Number.MAX_SAFE_INTEGER)] as const;
const BIGINT_RANGE = integerRange(64);

/** What the narrowest supported database, MySQL, can compare exactly: DECIMAL(65, 30). */
const MAX_WHOLE_DIGITS = 35;
const MAX_FRACTION_DIGITS = 30;

function refuseNumber(value: string, key: 'notInteger' | 'notNumber'): never {
  return refuse(/^[+-]?\d[\d.]*,[\d.,]+$/.test(value) ? 'commaInNumber' : key, { value });
}

function parseWhole(value: string, [min, max]: readonly [bigint, bigint]): bigint {
  const digits = /^([+-]?\d+)(?:\.0*)?$/.exec(value)?.[1] ?? refuseNumber(value, 'notInteger');
  const whole = BigInt(digits);
  if (whole < min || whole > max) refuse('outOfRange', { value, min: String(min), max: String(max) });
  return whole;
}

export function parseInteger(value: string, { range = SAFE_RANGE }: ValueType): number {
  return Number(parseWhole(value, range));
}

export function parseBigint(value: string, { range = BIGINT_RANGE }: ValueType): string {
  return String(parseWhole(value, range));
}

export function parseFloatingPoint(value: string, { singlePrecision }: ValueType): number {
  const [, , whole = '', fraction = ''] = NUMBER.exec(value) ?? refuseNumber(value, 'notNumber');
  const number = Number(value);
  const stored = singlePrecision ? Math.fround(number) : number;
  const underflows = stored === 0 && /[1-9]/.test(whole + fraction);
  if (!Number.isFinite(stored) || underflows) refuse('unrepresentableNumber', { value });
  return number;
}

/** Returns plain digits with no exponent and no needless zeros. */
export function parseDecimal(value: string): string {
  const [, sign, whole = '', fraction = '', exponent = '0'] = NUMBER.exec(value) ?? refuseNumber(value, 'notNumber');
  const written = whole + fraction;
  const start = written.search(/[1-9]/);
  if (start < 0) return '0';
  let end = written.length;
  while (written[end - 1] === '0') end -= 1;

  const digits = written.slice(start, end);
  const point = whole.length - start + Number(exponent);
  if (point > MAX_WHOLE_DIGITS || digits.length - point > MAX_FRACTION_DIGITS) {
    refuse('unrepresentableNumber', { value });
  }
  const before = point > 0 ? digits.slice(0, point).padEnd(point, '0') : '0';
  const after = point > 0 ? digits.slice(point) : '0'.repeat(-point) + digits;
  return `${sign === '-' ? '-' : ''}${before}${after && '.'}${after}`;
}

/** Whether a number that went through JSON is certain to have kept every digit it was written with. */
export function keptItsDigits(number: number): boolean {
  return Number.isInteger(number)
    ? Number.isSafeInteger(number)
    : Number.isFinite(number) && Number(number.toPrecision(15)) === number;
}

/** A count or a place, as text or as a number. */
export function wholeNumber(value: unknown, min: number): number {
  // Too many digits for a number is still a whole number, which the limits then refuse.
  const number =
    typeof value === 'string' && /^\s*\d+\s*$/.test(value) ? Math.min(Number(value), Number.MAX_VALUE) : value;
  return Number.isInteger(number) && (number as number) >= min
    ? (number as number)
    : refuse('expectedWholeNumber', { min });
}
