import { readFileSync } from 'node:fs';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { InMemoryTransport } from '@modelcontextprotocol/sdk/inMemory.js';
import { AjvJsonSchemaValidator } from '@modelcontextprotocol/sdk/validation/ajv';
import { describeOnDatabases, idsOf } from '../../support/databases.js';
import { Ticket } from '../../support/desk.js';
import { listServer } from './list-tool.js';
import { guardedDesk, template } from './tickets.js';

it('docs/recipes/assistant.md shows the tool that is tested', () => {
  const recipe = readFileSync('test/peers/descriptions/list-tool.ts', 'utf8');
  expect(readFileSync('docs/recipes/assistant.md', 'utf8')).toContain(recipe);
});

/** Changes a refused body by what its faults say, and by nothing else. */
function corrected(body, faults) {
  const copy = structuredClone(body);
  for (const { parameter, suggestion, allowed, message } of faults) {
    const keys = parameter.match(/\w+/g);
    const holder = keys.slice(0, -1).reduce((part, key) => part[key], copy);
    holder[keys.at(-1)] = suggestion ?? allowed?.[0] ?? Number(/at most (\d+)/.exec(message)![1]);
  }
  return copy;
}

describeOnDatabases('a list as a tool of an MCP server', guardedDesk, (db) => {
  const clients: Client[] = [];
  afterEach(() => Promise.all(clients.splice(0).map((client) => client.close())));

  async function connect(role) {
    const tool = { name: 'list_tickets', description: 'Finds tickets', template, repository: db.repository(Ticket) };
    const [clientEnd, serverEnd] = InMemoryTransport.createLinkedPair();
    await listServer(await db.service(), tool, role).connect(serverEnd);
    const client = new Client({ name: 'assistant', version: '1.0.0' });
    clients.push(client);
    await client.connect(clientEnd);
    const call = async (body) => {
      const { isError, content }: any = await client.callTool({ name: tool.name, arguments: body });
      return { isError, answer: JSON.parse(content[0].text) };
    };
    return { call, schema: (await client.listTools()).tools[0].inputSchema };
  }

  it('finds rows for arguments that its schema accepts', async () => {
    const { call, schema } = await connect('admin');
    const either = [
      { field: 'cost', operator: 'gte', value: 30 },
      { field: 'status', operator: 'in', value: ['done'] },
    ];
    const body = { filters: [{ or: either }], sorts: [{ field: 'cost', direction: 'asc' }], size: 5 };

    expect(new AjvJsonSchemaValidator().getValidator(schema as any)(body).valid).toBe(true);
    expect(idsOf((await call(body)).answer)).toEqual([2, 1]);
    expect(JSON.stringify(schema)).toContain('title: Subject. What the ticket is about');
  });

  it('names a hidden field in no schema, row or suggestion', async () => {
    const misspelt = { filters: [{ field: 'cots', value: 1 }], sorts: [{ field: 'costs' }] };
    const seenBy = async (role) => {
      const { call, schema } = await connect(role);
      const answers = [schema, await call({}), await call(misspelt)];
      return answers.map((answer) => JSON.stringify(answer).includes('"cost"'));
    };
    expect(await seenBy('admin')).toEqual([true, true, true]);
    expect(await seenBy('guest')).toEqual([false, false, false]);
  });

  it('answers mistakes with faults that are enough to correct them all at once', async () => {
    const { call } = await connect('guest');
    const body = {
      filters: [
        { field: 'status', operator: 'eq', value: 'opened' },
        { field: 'status', operator: 'contains', value: 'open' },
        { or: [{ field: 'titel', operator: 'icontains', value: 'r' }] },
        { field: 'id', operator: 'gtee', value: 1 },
      ],
      sorts: [{ field: 'title', direction: 'asc' }],
      size: 1000,
    };

    const refused = await call(body);
    expect(refused.isError).toBe(true);
    expect(refused.answer).toHaveLength(6);
    expect(idsOf((await call(corrected(body, refused.answer))).answer)).toEqual([3, 1]);
  });
});
