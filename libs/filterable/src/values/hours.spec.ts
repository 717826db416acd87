import { bucketCounter, bucketName } from './buckets.js';
import { parseTimestamp } from './dates.js';
import { successor } from './spans.js';

describe('numbered hours', () => {
  it.each([
    ['Australia/Lord_Howe', '2024-04-06T12:00Z'],
    ['Australia/Lord_Howe', '2128-02-29T20:00Z'],
    ['Australia/Lord_Howe', '2156-02-29T20:00Z'],
    ['Pacific/Chatham', '2200-02-28T20:00Z'],
    ['Pacific/Chatham', '2500-02-28T20:00Z'],
    ['America/St_Johns', '2005-10-30T00:00Z'],
    ['Europe/Berlin', '1893-03-31T20:00Z'],
  ])('follow one another with no gap in %s from %s', (timeZone, from) => {
    const numberAt = bucketCounter('hour', { timeZone });
    const first = numberAt(Date.parse(from) / 1000);
    const spanOf = (number) => parseTimestamp(bucketName(number, 'hour', { timeZone }), { timeZone });
    for (let number = first; number < first + 48; number++) {
      expect(numberAt(Date.parse(spanOf(number).first) / 1000)).toBe(number);
      expect(spanOf(number + 1).first).toBe(successor(spanOf(number).last));
    }
  });
});
