import fc from 'fast-check';
import { describeOnDatabases } from '../support/databases.js';
import * as any from './arbitraries.js';
import { clubEntities, memberTemplate, TIME_ZONE } from './club.js';
import { asBrackets } from './forms.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

// The differential test shows that a body gives the right rows. So the same tree is all that is left to show.
describeOnDatabases(
  'random requests in brackets',
  { entities: clubEntities, module: { timeZone: TIME_ZONE }, only: ['sqlite'] },
  (db) => {
    const read = async (input) => String(await db.spec(memberTemplate, input));

    it(
      'are read as their bodies are',
      () =>
        fc.assert(
          fc.asyncProperty(any.filters, async ([entry]) => {
            const expected = await read({ filters: [entry] });
            for (const query of asBrackets([entry])) expect(await read(query)).toBe(expected);
          }),
          { seed, numRuns: cases(1000 * scale) },
        ),
      TIMEOUT,
    );
  },
);
