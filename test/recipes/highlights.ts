import { defineTemplate, type SqlTools } from 'nestjs-filterable';
import { Article } from './expression.entities.js';

/** The part of the body that matches best, with each word that was found between ⟦ and ⟧. */
function excerpt({ column, value, request }: SqlTools<{ query: { search?: unknown } }>): string {
  const words = `plainto_tsquery('english', ${value(request.query.search ?? '')})`;
  return `ts_headline('english', ${column('body')}, ${words}, ${value('StartSel=⟦, StopSel=⟧')})`;
}

export const articleTemplate = defineTemplate(Article, {
  search: [{ path: 'body', fullText: true, language: 'english' }],
  include: [{ as: 'excerpt', type: 'text', expression: excerpt }],
});
