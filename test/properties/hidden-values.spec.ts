// Two databases that differ only in hidden rows and fields give a caller the same answer to every request and export.
// The templates declare every path that the entities have, so a new way to a hidden value is tried with no change here.
import fc from 'fast-check';
import {
  applySpecification,
  defineTemplate,
  entityScope,
  exportFile,
  fieldScope,
  findGroups,
  findPage,
  ListRequestError,
  specificationsOf,
} from 'nestjs-filterable';
import { text } from 'node:stream/consumers';
import { describeOnDatabases, targets } from '../support/databases.js';
import * as model from '../support/town.js';
import { cases, scale, seed, TIMEOUT } from './settings.js';

const { Deed, Guild, Memo, OldSale, Person, Plot, Private, Survey, Vote, fillTown, town, townRows } = model;

const isAdmin = (role) => role === 'admin';
const hide = (entity, path) => fieldScope<any, string>(entity, { [path]: isAdmin });
const only = (entity, path, value) => {
  const row = specificationsOf<any>(entity);
  return entityScope<any>(entity, (role) => (isAdmin(role) ? row.everything() : row.where(path, 'eq', value)));
};

function changeEmails(rows) {
  // The new ones sort the other way round.
  const changed = (email) => `${200 - email.charCodeAt(0)}${email}`.padStart(20, '0');
  for (const row of [...rows.person, ...rows.membership]) row.email = changed(row.email);
  for (const row of [...rows.sale, ...rows.old_sale]) row.buyerEmail = changed(row.buyerEmail);
}

const moveSurvey = (rows) => (rows.survey[0].personId = 3);
const moveMember = (rows) => (rows.membership[1].guildId = 2);
const changeLeader = (rows) => (rows.guild[0].leaderId = 3);
const moveDeed = (rows) => (rows.deed[0].boughtLot = 3);

/** A scope, and a change to the rows that it should keep from a guest. */
const secrets: Record<string, [scope: any, change: (rows: any) => unknown]> = {
  'a column with an initial value': [hide(Person, 'credit'), (rows) => (rows.person[0].credit = 99)],
  'a column behind accessors': [hide(Person, 'nickname'), (rows) => (rows.person[0].nickname = 'Zed')],
  'an embedded object': [hide(Person, 'address'), (rows) => (rows.person[0].street = 'Zed Street')],
  'a natural key': [hide(Person, 'email'), changeEmails],
  'the owning side of a one-to-one': [hide(Survey, 'person'), moveSurvey],
  'the other side of a one-to-one': [hide(Person, 'survey'), moveSurvey],
  'a one-to-one on a shared primary key': [hide(Person, 'passport'), (rows) => (rows.passport[0].personId = 3)],
  'a relation in a primary key': [hide(Vote, 'voter'), (rows) => (rows.vote[0].voterId = 3)],
  'one of two relations on a foreign key': [hide(Guild, 'leader'), changeLeader],
  'the foreign key of two relations': [hide(Guild, 'leaderId'), changeLeader],
  'the owning side of a many-to-many': [hide(Guild, 'members'), moveMember],
  'the other side of a many-to-many': [hide(Person, 'guilds'), moveMember],
  'a relation with a composite key': [hide(Deed, 'bought'), moveDeed],
  'a part of a composite key': [hide(Deed, 'boughtLot'), moveDeed],
  'a column of a subtype': [hide(Memo, 'body'), (rows) => (rows.content[0].body = 'Zed')],
  'a column of a class inside a hierarchy': [hide(Private, 'title'), (rows) => (rows.content[2].title = 'Zed')],
  'a relation of a class inside a hierarchy': [hide(Private, 'author'), (rows) => (rows.content[0].authorId = 3)],
  'a column of a subclass with its own table': [hide(OldSale, 'total'), (rows) => (rows.old_sale[0].total = 99)],
  'rows of an entity': [
    only(Person, 'isListed', 1),
    (rows) => {
      Object.assign(rows.person[3], { name: 'Al', credit: 1 });
      rows.person.push({ ...rows.person[3], id: 5, email: 'ed@town' });
    },
  ],
  'rows with a composite key': [only(Plot, 'district', 1), (rows) => rows.plot.push({ district: 2, lot: 1 })],
  'rows of a class inside a hierarchy': [
    only(Private, 'isShared', 1),
    (rows) => {
      rows.content[1].title = 'Zed';
      rows.content.push({ ...rows.content[2], id: 5 });
    },
  ],
  'rows of a subclass with its own table': [only(OldSale, 'reason', 'paid'), (rows) => rows.old_sale.pop()],
};

/** The paths to all relations up to two steps away, and to all single values up to one step away. */
function pathsOf(metadata) {
  const columnsOf = ({ columns }) => columns.filter(({ isVirtual }) => !isVirtual).map((one) => one.propertyPath);
  const hasOneKey = ({ isManyToOne, isOneToOne, inverseEntityMetadata }) =>
    (isManyToOne || isOneToOne) && inverseEntityMetadata.primaryColumns.length === 1;
  const valuesOf = (entity) => [
    ...columnsOf(entity),
    ...entity.relations.filter(hasOneKey).map((one) => one.propertyPath),
  ];
  const relationsOf = ({ relations }) => relations.map(({ propertyPath }) => propertyPath);
  const withNextStep = (pathsAt): string[] => [
    ...pathsAt(metadata),
    ...metadata.relations.flatMap(({ propertyPath, inverseEntityMetadata }) =>
      pathsAt(inverseEntityMetadata).map((path) => `${propertyPath}.${path}`),
    ),
  ];
  return { columns: withNextStep(columnsOf), values: withNextStep(valuesOf), relations: withNextStep(relationsOf) };
}

function routeOf(metadata) {
  const { columns, values, relations } = pathsOf(metadata);
  const declared = Object.fromEntries(values.map((path) => [path, true]));
  const collections = metadata.relations.filter(({ isOneToMany, isManyToMany }) => isOneToMany || isManyToMany);
  const counts = collections.map(({ propertyPath: path }) => [`${path}Count`, { aggregate: 'count', path }]);
  const measures = { rows: { aggregate: 'count' }, ...Object.fromEntries(counts) };
  const options: any = { filters: declared, sorts: declared, include: relations, fields: columns, facets: values };
  const keys = values.filter((path) => !collections.some(({ propertyPath }) => path.startsWith(`${propertyPath}.`)));
  const questions = values.flatMap((path) => [
    `${path}.isNull=true`,
    `sort=-${path}`,
    `sort=${path}&cursor=&size=1`,
    ...(columns.includes(path) ? [`fields=${path}`] : []),
    ...(/email|buyer$/i.test(path) ? [`${path}=ann@town`] : [`${path}=1`]),
  ]);
  return {
    metadata,
    values,
    relations,
    questions,
    keys,
    measures: Object.keys(measures),
    list: defineTemplate<any, any>(metadata.target, options),
    groups: defineTemplate<any, any>(metadata.target, { filters: declared, groups: { by: keys, measures } } as any),
  };
}

const refusalOr = (answer: Promise<unknown>) =>
  answer.catch((error) => (error instanceof ListRequestError ? { refused: error.errors } : Promise.reject(error)));

describeOnDatabases('hidden rows and fields', town, (db) => {
  let routes: ReturnType<typeof routeOf>[];
  beforeAll(() => {
    routes = town.entities.map((entity) => routeOf(db.dataSource.getMetadata(entity)));
  });

  /** A builder that selects every relation of the entity, in an order that tells nothing. */
  function joinedBuilder(metadata) {
    const builder = db.repository(metadata.target).createQueryBuilder('root');
    for (const { propertyPath } of metadata.primaryColumns) builder.addOrderBy(`root.${propertyPath}`);
    for (const { propertyPath } of metadata.relations) builder.leftJoinAndSelect(`root.${propertyPath}`, propertyPath);
    return builder;
  }

  /** A builder gives children in no certain order. */
  const unordered = (value) =>
    JSON.parse(JSON.stringify(value), (_, member) =>
      Array.isArray(member) ? member.sort((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b))) : member,
    );

  /** The ways to ask for one entity, by name. One refused name refuses a whole request, so lists hold only allowed ones. */
  async function probesOf(route, service, role, sampleSeed): Promise<[string, () => Promise<unknown>][]> {
    const { metadata, list, groups } = route;
    const rows = db.repository(metadata.target);
    const spec = (query, template = list) => service.build(template, query, role);
    const allowed = async (parameter, names, template = list) => {
      const answer: any = await refusalOr(spec(`${parameter}=${names.join()}`, template));
      const refused = new Set(answer.refused?.map(({ field }) => field));
      expect(answer.refused?.filter(({ code }) => code !== 'forbidden') ?? []).toEqual([]);
      return names.filter((name) => !refused.has(name));
    };
    const sample = (names, count) => fc.sample(fc.constantFrom<string>(...names), { seed: sampleSeed, numRuns: count });
    const include = `include=${(await allowed('include', route.relations)).join()}`;
    const near = `include=${(
      await allowed(
        'include',
        route.relations.filter((path) => !path.includes('.')),
      )
    ).join()}`;
    const facets = `facets=${(await allowed('facets', route.values)).join()}`;
    const grouped = `groupBy=${sample(route.keys, 1)}&measures=${sample(route.measures, 1)}`;
    const page = (query) => [query, async () => findPage(rows, await spec(query))] as [string, any];
    const file = async (format) => text((await exportFile(rows, await spec(near), { format })).getStream());
    return [
      ...[include, facets, ...sample(route.questions, 3)].map(page),
      [grouped, async () => findGroups(rows, await spec(grouped, groups))],
      ['NDJSON', () => file('ndjson')],
      ['CSV', () => file('csv')],
      ['from a builder', async () => unordered(await findPage(joinedBuilder(metadata), await spec('')))],
      ['applied', async () => unordered(await applySpecification(joinedBuilder(metadata), await spec('')).getMany())],
    ];
  }

  async function answersOf(probes): Promise<Record<string, string>> {
    const answers = {};
    for (const [name, ask] of probes) answers[name] = JSON.stringify(await refusalOr(ask()));
    return answers;
  }

  async function expectNoDifference(names: string[], sampleSeed: number) {
    const service = await db.service({
      scopes: names.map((name) => secrets[name]![0]),
      limits: { includes: 100, facets: 100 },
    });

    const guestProbes: unknown[] = [];
    const adminProbes: unknown[] = [];
    for (const route of routes) {
      const { name } = route.metadata;
      for (const [probe, ask] of await probesOf(route, service, 'guest', sampleSeed))
        guestProbes.push([`${name}: ${probe}`, ask]);
      const rows = db.repository(route.metadata.target);
      const near = `include=${route.relations.filter((path) => !path.includes('.')).join()}&fields=`;
      adminProbes.push([
        name,
        async () => {
          const { data } = await findPage<any>(rows, await service.build(route.list, near, 'admin'));
          return data;
        },
      ]);
    }

    await fillTown(db);
    const before = await answersOf(guestProbes);
    const beforeForAdmin = await answersOf(adminProbes);
    const changed = townRows();
    const changes = new Set(names.map((name) => secrets[name]![1]));
    for (const change of changes) change(changed);
    await fillTown(db, changed);

    expect(await answersOf(guestProbes)).toEqual(before);
    // The test would prove nothing if the change could not be seen, or if most requests were refused.
    expect(await answersOf(adminProbes)).not.toEqual(beforeForAdmin);
    const refusals = Object.values(before).filter((answer) => answer.startsWith('{"refused"'));
    expect(refusals.length).toBeLessThan(guestProbes.length / 2);
  }

  const names = Object.keys(secrets);
  // What is hidden does not depend on the database, so one of them is enough for trying each scope alone.
  if (db.target === targets[0])
    it.each(names.slice(0, cases(names.length)))(
      'do not show: %s',
      (name) => expectNoDifference([name], seed + names.indexOf(name)),
      TIMEOUT,
    );

  const mixes = fc.sample(fc.subarray(names, { minLength: 2, maxLength: 5 }), { seed, numRuns: cases(3 * scale) });
  it.each(mixes.map((mix) => [mix]))('do not show together: %j', (mix) => expectNoDifference(mix, seed), TIMEOUT);
});
