import { jest } from '@jest/globals';
import fc from 'fast-check';
import { dateSpeller } from './date-text.js';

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
