import { parseValue } from './parse-value.js';

const timestamp = (text, zone) => parseValue(text, { kind: 'timestamp' }, { timeZone: zone });

describe('a timestamp in a zone whose clocks change', () => {
  it.each([
    ['a 23-hour day', '2024-03-31', 'Europe/Berlin', '2024-03-30T23:00:00.000000Z', '2024-03-31T21:59:59.999999Z'],
    ['a 25-hour day', '2024-10-27', 'Europe/Berlin', '2024-10-26T22:00:00.000000Z', '2024-10-27T22:59:59.999999Z'],
    [
      'a day with no midnight',
      '2018-11-04',
      'America/Sao_Paulo',
      '2018-11-04T03:00:00.000000Z',
      '2018-11-05T01:59:59.999999Z',
    ],
    [
      'a skipped time',
      '2024-03-31 02:30',
      'Europe/Berlin',
      '2024-03-31T01:30:00.000000Z',
      '2024-03-31T01:30:00.000999Z',
    ],
    [
      'a repeated time',
      '2024-10-27 02:30',
      'Europe/Berlin',
      '2024-10-27T00:30:00.000000Z',
      '2024-10-27T00:30:00.000999Z',
    ],
    [
      'a skipped day, which is empty',
      '2011-12-30',
      'Pacific/Apia',
      '2011-12-30T10:00:00.000000Z',
      '2011-12-30T09:59:59.999999Z',
    ],
  ])('%s', (_, text, zone, first, last) => {
    expect(timestamp(text, zone)).toMatchObject({ first, last });
  });
});

describe('an enum', () => {
  const member = (text) => parseValue(text, { kind: 'enum', members: ['mW', 'MW', 'kW'] }, { timeZone: 'UTC' });

  it('takes the exact member, or the only one in another case', () => {
    expect(['mW', 'MW', 'KW'].map(member)).toEqual(['mW', 'MW', 'kW']);
  });

  it('refuses a spelling that could be either of two', () => {
    expect(() => member('mw')).toThrow('is not one of mW, MW, kW');
  });
});

it.each([
  ['1.50', '1.5'],
  ['-0.0', '0'],
  ['+12e3', '12000'],
  ['12e-4', '0.0012'],
  ['9007199254740993.000000000000000001', '9007199254740993.000000000000000001'],
])('the decimal %s is %s', (text, digits) => {
  expect(parseValue(text, { kind: 'decimal' }, { timeZone: 'UTC' })).toBe(digits);
});
