import { localDay, own } from './grid-request.js';

/** The grid starts its weeks as the browser's language does, and on Monday where it cannot tell. Sunday is 0 or 7. */
function firstDayOfWeek(): number {
  const { navigator } = globalThis as { navigator?: { languages?: readonly string[]; language?: string } };
  try {
    const locale = new Intl.Locale(navigator?.languages?.[0] ?? navigator?.language ?? '');
    return (locale as { getWeekInfo?(): { firstDay: number } }).getWeekInfo?.().firstDay ?? 1;
  } catch {
    return 1;
  }
}

/**
 * The first and last day of a date preset. They are worked out here and not sent as relative dates, because the
 * server's weeks always start on Monday.
 */
export function presetDays(preset: string): readonly string[] | undefined {
  const now = new Date();
  const year = now.getFullYear();
  const month = now.getMonth();
  const day = now.getDate();
  const weekStart = day - ((now.getDay() - firstDayOfWeek() + 7) % 7);
  const quarterStart = month - (month % 3);

  const days = (first: number, count: number) => [
    new Date(year, month, first),
    new Date(year, month, first + count - 1),
  ];
  const months = (first: number, count: number) => [new Date(year, first, 1), new Date(year, first + count, 0)];
  const since = (firstMonth: number, firstDay: number) => [new Date(year, firstMonth, firstDay), now];

  const ranges = {
    yesterday: days(day - 1, 1),
    today: days(day, 1),
    tomorrow: days(day + 1, 1),
    lastWeek: days(weekStart - 7, 7),
    thisWeek: days(weekStart, 7),
    nextWeek: days(weekStart + 7, 7),
    lastMonth: months(month - 1, 1),
    thisMonth: months(month, 1),
    nextMonth: months(month + 1, 1),
    lastQuarter: months(quarterStart - 3, 3),
    thisQuarter: months(quarterStart, 3),
    nextQuarter: months(quarterStart + 3, 3),
    lastYear: months(-12, 12),
    thisYear: months(0, 12),
    nextYear: months(12, 12),
    yearToDate: since(0, 1),
    last7Days: since(month, day - 7),
    last30Days: since(month, day - 30),
    last90Days: since(month, day - 90),
    last6Months: since(month - 6, day),
    last12Months: since(month - 12, day),
    last24Months: since(month - 24, day),
  };
  return own(ranges, preset)?.map(localDay);
}
