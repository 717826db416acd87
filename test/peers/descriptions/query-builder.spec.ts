import { readFileSync } from 'node:fs';
import { createElement } from 'react';
import { renderToStaticMarkup } from 'react-dom/server';
import { QueryBuilder, type RuleGroupType } from 'react-querybuilder';
import { describeOnDatabases } from '../../support/databases.js';
import { fieldsOf, filtersOf } from './query-builder.js';
import { guardedDesk, template } from './tickets.js';

it('docs/recipes/query-builder.md shows the query builder that is tested', () => {
  const recipe = readFileSync('test/peers/descriptions/query-builder.ts', 'utf8');
  expect(readFileSync('docs/recipes/query-builder.md', 'utf8')).toContain(recipe);
});

const rule = (field, operator, value: unknown = '') => ({ field, operator, value });
const all = (...rules): RuleGroupType => ({ combinator: 'and', rules });
const any = (...rules): RuleGroupType => ({ combinator: 'or', rules });

describeOnDatabases('react-querybuilder from a description', guardedDesk, (db) => {
  const describeFor = async (role) => (await db.service()).describe(template, role);

  async function render(role, query) {
    const fields = fieldsOf(await describeFor(role));
    return renderToStaticMarkup(createElement(QueryBuilder as any, { fields, defaultQuery: query }));
  }

  /** The texts of the options in the select that has a class. */
  function optionsIn(html: string, className: string) {
    const [select] = new RegExp(`<select[^>]*class="${className}".*?</select>`).exec(html)!;
    return [...select.matchAll(/<option[^>]*>(.*?)</g)].map(([, text]) => text);
  }

  it("offers each caller's fields by their labels", async () => {
    const query = all(rule('status', 'eq', 'open'));
    const labels = ['Id', 'Subject', 'Status', 'Assignee', 'Comments', 'Comments is public'];
    expect(optionsIn(await render('guest', query), 'rule-fields')).toEqual(labels);
    expect(optionsIn(await render('admin', query), 'rule-fields')).toContain('Cost');
  });

  it("offers a field's operators, and an editor for the values of each", async () => {
    const html = await render('admin', all(rule('status', 'in', 'open')));
    expect(optionsIn(html, 'rule-operators')).toEqual(['eq', 'in']);
    expect(optionsIn(html, 'rule-value')).toEqual(['open', 'done']);
    expect(html).toContain('multiple');

    const inputsOf = async (one) => (await render('admin', all(one))).match(/(?<=<input[^>]*type=")\w+/g) ?? [];
    expect(await inputsOf(rule('cost', 'between', '1,2'))).toEqual(['number', 'number']);
    expect(await inputsOf(rule('comments.isPublic', 'eq', true))).toEqual(['checkbox']);
    expect(await inputsOf(rule('assignee', 'isNull'))).toEqual([]);
  });

  it.each([
    [all(), [1, 2, 3]],
    [all(rule('status', 'in', 'open,done'), rule('cost', 'between', '10,20')), [2, 3]],
    [all(rule('status', 'in', ['done']), any()), [2]],
    [all(rule('assignee', 'isNull', 'left over')), [3]],
    [any(rule('cost', 'lt', '15'), all(rule('status', 'eq', 'open'), rule('comments.isPublic', 'eq', true))), [1, 2]],
    [{ ...any(rule('title', 'icontains', 'PRINT'), rule('comments', 'isEmpty')), not: true }, [2]],
  ])('finds the rows of the query %j', async (query, ids) => {
    const filters = filtersOf(query, await describeFor('admin'));
    expect(await db.ids(template, { filters, sort: 'id' }, 'admin')).toEqual(ids);
  });
});
