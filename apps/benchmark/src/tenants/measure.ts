import * as library from 'nestjs-filterable';
import { checkAgreement } from '../agreement.js';
import { importBuild } from '../builds.js';
import type { Contenders } from '../contenders.js';
import { connect } from '../database.js';
import type { Results, Timings } from '../report.js';
import { fastest, interleave, SLOW } from '../timing.js';
import { asTenant, openScoped } from './application.js';
import { TENANTS } from './dataset.js';
import { rankedWorkloads } from './ranked-workloads.js';
import { summaryWorkloads } from './summary-workloads.js';
import { type TenantWorkload, tenantWorkloads } from './workloads.js';

/** Of the many spellings, those are timed whose first run took at most this many times the quickest's, plus the slack. */
const SHORTLIST_RATIO = 2;
const SHORTLIST_SLACK = 10;

async function timeShortlist(
  contenders: Contenders,
  times: Record<string, number>,
  ways: string[],
  seconds: number,
): Promise<Timings> {
  const cutoff = SHORTLIST_RATIO * Math.min(...ways.map((way) => times[way]!)) + SHORTLIST_SLACK;
  const shortlist = ways.filter((way) => times[way]! <= cutoff);
  const timed = Object.entries(contenders).filter(([name]) => shortlist.includes(name) || !ways.includes(name));
  // All spellings run the same few lines of the driver, so they need no warm-up of their own.
  const warm = Object.keys(times).filter((name) => ways.includes(name) || times[name]! > SLOW);
  const timings = await interleave(Object.fromEntries(timed), seconds, { warm, rivals: [shortlist] });
  const way = fastest(timings, shortlist);
  return { ...timings, ours: timings.ours!, sql: timings[way]!, way };
}

/** A workload, and the site whose caller asks. */
export interface Question {
  readonly name: string;
  readonly site: number;
  readonly workload: TenantWorkload;
}

/** Each workload for each tenant, under names such as `title-rare/small`. */
export function tenantQuestions(): Question[] {
  return Object.entries(TENANTS).flatMap(([tenant, site]) =>
    [...tenantWorkloads(site), ...rankedWorkloads(site), ...summaryWorkloads(site)].map((workload) => ({
      name: `${workload.name}/${tenant}`,
      site,
      workload,
    })),
  );
}

/** One application serves all tenants. */
export async function timeTenants(
  schema: string,
  questions: readonly Question[],
  seconds: number,
  baselineRoot?: string,
): Promise<Results> {
  const ours = await openScoped(library, schema);
  const baseline = baselineRoot ? await openScoped(await importBuild(baselineRoot), schema) : undefined;
  const database = connect(schema);
  const results: Results[number][] = [];
  try {
    for (const { name, site, workload } of questions) {
      console.error(`Timing ${name}`);
      const all: Contenders = {};
      for (const [way, run] of Object.entries(workload.sql)) all[way] = () => run(database);
      all.ours = asTenant(ours, workload, site);
      if (baseline) all.baseline = asTenant(baseline, workload, site);
      // The first statement fills the database's cache, which would cost that spelling its place on the shortlist.
      await Object.values(all)[0]!();
      const { contenders, times } = await checkAgreement({ name, mayBeEmpty: site !== TENANTS.large }, all);
      results.push([name, await timeShortlist(contenders, times, Object.keys(workload.sql), seconds)]);
    }
  } finally {
    await Promise.all([ours.app.close(), baseline?.app.close(), database.close()]);
  }
  return results;
}
