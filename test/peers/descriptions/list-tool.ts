// list-tool.ts
import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { CallToolRequestSchema, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { type FilterableService, findPage, ListRequestError, type Template } from 'nestjs-filterable';
import { toJsonSchema } from 'nestjs-filterable/client';
import type { ObjectLiteral, Repository } from 'typeorm';

interface ListTool<Entity extends ObjectLiteral> {
  name: string;
  description: string;
  template: Template<Entity>;
  repository: Repository<Entity>;
}

const asText = (value: unknown) => [{ type: 'text' as const, text: JSON.stringify(value) }];

/** A server with one tool, which acts for the caller that `request` stands for. */
export function listServer<Entity extends ObjectLiteral>(
  filterable: FilterableService,
  { name, description, template, repository }: ListTool<Entity>,
  request: unknown,
): McpServer {
  const mcp = new McpServer({ name, version: '1.0.0' }, { capabilities: { tools: {} } });

  mcp.server.setRequestHandler(ListToolsRequestSchema, async () => {
    const inputSchema = toJsonSchema(await filterable.describe(template, request));
    return { tools: [{ name, description, inputSchema, annotations: { readOnlyHint: true } }] };
  });

  mcp.server.setRequestHandler(CallToolRequestSchema, async ({ params }) => {
    if (params.name !== name) return { isError: true, content: asText(`The only tool is ${name}`) };
    try {
      const spec = await filterable.build(template, params.arguments ?? {}, request);
      const { data, meta, facets } = await findPage(repository, spec);
      return { content: asText({ data, meta, facets }) };
    } catch (error) {
      if (!(error instanceof ListRequestError)) throw error;
      return { isError: true, content: asText(error.errors) };
    }
  });
  return mcp;
}
