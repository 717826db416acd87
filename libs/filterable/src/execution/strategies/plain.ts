import { countRows, FromWhere } from '../sources/from-where.js';
import { withCountBeside } from './count-beside.js';
import { type CountStrategy, type FacetStrategy, type PageStrategy, rowsOf, type FromWhereStrategy } from './tasks.js';

// The conditions as they are written, in one statement. These strategies end every list.

export const plainPage: PageStrategy = {
  name: 'plain',
  applies: () => true,
  read: (task) => withCountBeside(task, () => rowsOf(task, task.matches.plain).read(task.slice, task.keysFirst)),
};

export const plainCount: CountStrategy = {
  name: 'plain',
  applies: () => true,
  read: async ({ matches }) => ({ result: await countRows(matches.session, matches.plain) }),
};

export const plainFromWhere: FromWhereStrategy = {
  name: 'plain',
  applies: () => true,
  read: ({ matches }) => Promise.resolve({ result: new FromWhere(matches.session, matches.conditions) }),
};

export const plainFacetRows: FacetStrategy = {
  name: 'plain',
  applies: () => true,
  read: ({ fromWhere }) => Promise.resolve({ result: fromWhere }),
};
