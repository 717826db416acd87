import { defineTemplate, fieldScope } from 'nestjs-filterable';
import type { Fixture } from '../../support/databases.js';
import { desk, Ticket } from '../../support/desk.js';

export const guardedDesk: Fixture = {
  ...desk,
  module: { scopes: [fieldScope(Ticket, { cost: (role) => role === 'admin' })] },
};

export const template = defineTemplate(Ticket, {
  filters: {
    id: true,
    title: { label: 'Subject', description: 'What the ticket is about' },
    status: ['eq', 'in'],
    cost: true,
    assignee: true,
    comments: true,
    'comments.isPublic': true,
  },
  sorts: { id: true, title: 'desc', cost: true },
  search: ['title'],
  returns: ['title', 'status', 'cost'],
  strict: true,
});
