import { byId } from './dom.js';

/** Shows the latest request at the foot of the page. */
export function showRequest(url, headers) {
  byId('url').textContent = url;
  byId('headers').textContent = Object.entries(headers)
    .map(([name, value]) => `${name}: ${value}`)
    .join(', ');
  byId('copy').textContent = 'Copy';
}

export async function copyRequest() {
  try {
    await navigator.clipboard.writeText(byId('url').textContent);
    byId('copy').textContent = 'Copied';
  } catch {
    // Browsers offer the clipboard only on HTTPS and localhost.
    getSelection().selectAllChildren(byId('url'));
    byId('copy').textContent = 'Selected';
  }
}
