import { jest } from '@jest/globals';
import fc from 'fast-check';
import { dateSpeller, localDateSpeller } from './date-text.js';

it('spells every date as JSON does', () => {
  const usual = fc.date({ min: new Date('0900-01-01'), max: new Date('+010100-01-01') });
  fc.assert(fc.property(fc.oneof(usual, fc.date()), (date) => dateSpeller()(date) === (date.toJSON() ?? '')));
});

it("follows a subclass's spelling, and the application's", () => {
  class Day extends Date {
    override toJSON() {
      return 'a day';
    }
  }
  expect(dateSpeller()(new Day(0))).toBe('a day');
  const spy = jest.spyOn(Date.prototype, 'toJSON').mockReturnValue('local');
  expect(dateSpeller()(new Date(0))).toBe('local');
  spy.mockRestore();
});

it.each(['UTC', 'Europe/Berlin', 'Australia/Lord_Howe'])(
  'spells a local time as a clock in %s shows it',
  (timeZone) => {
    const anyTime = fc.date({ min: new Date('1970-01-01'), max: new Date('2040-01-01'), noInvalidDate: true });
    const nearChange = fc.date({
      min: new Date('2024-10-26T22:00Z'),
      max: new Date('2024-10-27T04:00Z'),
      noInvalidDate: true,
    });
    const spell = localDateSpeller(timeZone);
    fc.assert(
      fc.property(fc.oneof(anyTime, nearChange), (date) => spell(date) === date.toLocaleString('sv-SE', { timeZone })),
    );
  },
);
