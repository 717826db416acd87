import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { generateClientTypes } from 'nestjs-filterable/codegen';
import { DataSource } from 'typeorm';
import { Purchase } from '../../apps/demo/src/purchases/purchase.entity.js';
import { Department } from '../../apps/demo/src/users/department.entity.js';
import { Tag } from '../../apps/demo/src/users/tag.entity.js';
import { User } from '../../apps/demo/src/users/user.entity.js';
import { userTemplate } from '../../apps/demo/src/users/user.template.js';
import { compileErrors, imports, NOT_INSTALLED } from './examples.js';
import { anchorsOf, examplesOf, pages, relativeLinksOf } from './pages.js';

/** The file that the client's page has its reader generate. */
async function generatedTypes() {
  const dataSource = new DataSource({ type: 'postgres', entities: [User, Department, Tag, Purchase] });
  const code = await generateClientTypes({ UserList: userTemplate }, { dataSource });
  return { page: 'docs/recipes/client.md', line: 0, code: `// lists.ts\n${code}` };
}

/** An example, on a page of its own, whose template declares one filter. */
function filteringBy(page: string, path: string) {
  const code = `import { defineTemplate } from 'nestjs-filterable';
    import { User } from './users/user.entity.js';
    defineTemplate(User, { filters: { '${path}': true } });`;
  return { page, line: 0, code };
}

describe("the manual's examples", () => {
  const examples = pages.flatMap(examplesOf);

  it('compile, where one with a wrong path does not', async () => {
    const right = filteringBy('right.md', 'department.name');
    const wrong = filteringBy('wrong.md', 'department.nme');
    const compiled = examples.filter((example) => !NOT_INSTALLED.some((name) => imports(example, name)));

    const errors = compileErrors([...compiled, await generatedTypes(), right, wrong]);
    expect(errors.filter((error) => !error.startsWith(wrong.page))).toEqual([]);
    expect(errors).not.toEqual([]);
  });

  it.each(NOT_INSTALLED)('are excused for %s only while that is needed', (name) => {
    expect(examples.some((example) => imports(example, name))).toBe(true);
    expect(existsSync(`node_modules/${name}`)).toBe(false);
  });
});

describe("the manual's links", () => {
  function isBroken(page: string, link: string) {
    const [path, anchor] = link.split('#');
    const target = path ? join(dirname(page), path) : page;
    return !existsSync(target) || (anchor !== undefined && !anchorsOf(target).includes(anchor));
  }

  it('lead to files and headings that exist', () => {
    const broken = pages.flatMap((page) =>
      relativeLinksOf(page)
        .filter((link) => isBroken(page, link))
        .map((link) => `${page}: ${link}`),
    );
    expect(broken).toEqual([]);
  });

  it('reach every page from the README', () => {
    expect(relativeLinksOf('README.md')).toEqual(expect.arrayContaining(pages.slice(1)));
  });
});
