import { catalogOf } from '../session/catalog.js';
import { longWalk, shortWalk } from './bounded-walk.js';
import { checkedSeek } from './checked-seek.js';
import { countBeforeJoin } from './count-before-join.js';
import { countEachBranch, countInOneScan } from './count-strategies.js';
import { groupedChildrenCount, groupedChildrenFromWhere, groupedChildrenPage } from './group-children.js';
import { cutsKeysFirst } from './keys-first.js';
import { keysInWhere } from './keys-in-where.js';
import { lookUpThenFromWhere, lookUpThenPage, lookUpWithPage } from './look-up-keys.js';
import { lookUpValues } from './look-up-values.js';
import { plainCount, plainFacetRows, plainFromWhere, plainPage } from './plain.js';
import { rankEachTable } from './rank-each-table.js';
import { rankInOnePass } from './rank-in-one-pass.js';
import { rowByRowCount, rowByRowFromWhere, rowByRowPage } from './row-by-row.js';
import type { Strategies, Tuning } from './tasks.js';
import { walkOrSort } from './walk-or-sort.js';

const FEW_KEYS = 1000;
const MANY_KEYS = 10_000;
const ROWS_FOR_EACH_KEY = 300;

const tuning: Tuning = {
  tableRows: ({ session: { source } }) => catalogOf(source.dataSource).sizeOf(source.metadata) ?? 0,

  // More matches are dense enough for a walk along the order to find a page of them soon, and a lookup that is given up
  // has then cost a small part of a scan.
  mostKeys(matches) {
    if (matches.session.source.metadata.primaryColumns.length > 1) return FEW_KEYS;
    const share = Math.round(tuning.tableRows(matches) / ROWS_FOR_EACH_KEY);
    return Math.min(MANY_KEYS, Math.max(FEW_KEYS, share));
  },

  // It fills a page of 20 where about one row in 16 matches.
  shortWalkRows: 336,
};

/** The strategies of every list. To add one, write it in a file of its own and give it a place here. */
export const STANDARD_STRATEGIES: Strategies = {
  page: [
    shortWalk,
    rowByRowPage,
    rankEachTable,
    keysInWhere,
    lookUpWithPage,
    lookUpThenPage,
    longWalk,
    groupedChildrenPage,
    walkOrSort,
    checkedSeek,
    rankInOnePass,
    plainPage,
  ],
  count: [rowByRowCount, countEachBranch, countInOneScan, groupedChildrenCount, plainCount],
  fromWhere: [rowByRowFromWhere, lookUpThenFromWhere, groupedChildrenFromWhere, plainFromWhere],
  facet: [lookUpValues, countBeforeJoin, plainFacetRows],
  tuning,
  cutsKeysFirst,
};
