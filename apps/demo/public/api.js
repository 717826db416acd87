// In an application with a bundler, this comes from 'nestjs-filterable/client'.
import { listClient } from '/client/index.js';

export const { toQueryString } = listClient();

export const listUrl = (request) => `${location.origin}/directory?${toQueryString(request)}`;

/** The server's routes, as called in a role: `admin` or `visitor`. Each fails with a message fit to be shown. */
export function apiFor(role) {
  const headers = role === 'admin' ? { 'x-role': 'admin' } : {};

  async function get(url) {
    const response = await send(url, { headers });
    return response.json();
  }

  async function post(url, body) {
    const jsonHeaders = { ...headers, 'content-type': 'application/json' };
    const response = await send(url, { method: 'POST', headers: jsonHeaders, body: JSON.stringify(body) });
    return response.json();
  }

  async function exportCsv(view) {
    const response = await send(`/directory/export.csv?${toQueryString(view)}`, { headers });
    return response.blob();
  }

  return {
    headers,
    describe: () => get('/directory/description'),
    list: (request) => get(listUrl(request)),
    exportCsv,
    readView: (queryString) => get(`/directory/view?${queryString}`),
    savedViews: () => get('/directory/saved-views'),
    saveView: (name, view) => post('/directory/saved-views', { name, view }),
    addField: (field) => post('/directory/custom-fields', field),
  };
}

async function send(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Error('The server cannot be reached.');
  });
  if (response.ok) return response;
  const { message = `The server answered with status ${response.status}.` } = await response.json().catch(() => ({}));
  throw new Error([message].flat().join('; '));
}
