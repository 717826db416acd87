// No script of this page names a field. Its columns, filters and facets come from the list's description.
import { readAddress, writeAddress } from './address.js';
import { apiFor } from './api.js';
import { connectDialog } from './dialog.js';
import { byId, element, showMessage } from './dom.js';
import { fieldsOf } from './fields.js';
import { List } from './list.js';
import { copyRequest } from './request-bar.js';
import { showSavedViews } from './saved-views.js';
import { narrowedTo } from './view.js';

/** The role and the list that are on the page. */
let role = 'visitor';
let list;

/** Counts the calls of `open`, so that a slow one does not replace a later one. */
let latestOpening = 0;
/** Whether the list on the page is about to be replaced. */
let isOpening = false;

/** Builds the page anew, for what the server describes to `newRole`. `readView` gives `{ view, notice }` for those fields. */
async function open(newRole, readView, { isFromAddress = false } = {}) {
  latestOpening += 1;
  const opening = latestOpening;
  isOpening = true;
  const api = apiFor(newRole);
  try {
    const [description, savedViews] = await Promise.all([api.describe(), api.savedViews()]);
    const fields = fieldsOf(description);
    const { view, notice } = await readView(fields);
    if (opening !== latestOpening) return;
    isOpening = false;

    role = newRole;
    byId('search').hidden = !description.search;
    showSavedViews(savedViews, recall);

    let isFirstView = true;
    function onView(shown) {
      // After a step through the history, the address belongs to the list that is being opened, not to this one.
      if (isOpening) return;
      writeAddress(role, shown, { replace: isFirstView && isFromAddress });
      showMessage(byId('notice'), isFirstView ? notice : '');
      isFirstView = false;
    }
    list?.close();
    list = new List({ api, fields, view, onView });
  } catch ({ message }) {
    if (opening !== latestOpening) return;
    isOpening = false;
    showMessage(byId('error'), message);
  }
  byId('role').elements.role.value = role;
}

function openAddress() {
  const address = readAddress();
  async function readView() {
    try {
      return { view: await apiFor(address.role).readView(address.queryString) };
    } catch ({ message }) {
      return { view: {}, notice: `All users are shown, since the address could not be used. ${message}` };
    }
  }
  return open(address.role, readView, { isFromAddress: true });
}

function recall(view) {
  return open(role, () => ({ view }));
}

/** Keeps the view, but for what the new role may not ask. */
function switchRole(newRole) {
  return open(newRole, (fields) => {
    const { view, missing } = narrowedTo(list?.view ?? {}, fields);
    if (missing.length === 0) return { view };
    const labels = list.fields.filter(({ name }) => missing.includes(name)).map(({ label }) => label);
    return { view, notice: `No longer filtered or sorted by what this role cannot see: ${labels.join(', ')}.` };
  });
}

async function saveView({ title }) {
  const api = apiFor(role);
  await api.saveView(title.value.trim(), list.view);
  showSavedViews(await api.savedViews(), recall);
}

async function addField(inputs) {
  const choices = inputs.choices.value
    .split(',')
    .map((choice) => choice.trim())
    .filter(Boolean);
  const field = { label: inputs.label.value.trim(), choices: choices.length > 0 ? choices : undefined };
  const { name } = await apiFor(role).addField(field);
  await recall(list.view);
  list.scrollTo(name);
}

/** A plain link could not send the role's header. */
async function exportCsv() {
  try {
    const href = URL.createObjectURL(await apiFor(role).exportCsv(list.view));
    element('a', { href, download: 'users.csv' }).click();
    URL.revokeObjectURL(href);
  } catch ({ message }) {
    showMessage(byId('error'), message);
  }
}

let typing;
byId('search').addEventListener('input', () => {
  clearTimeout(typing);
  typing = setTimeout(() => list?.load(), 250);
});
byId('role').addEventListener('change', ({ target }) => switchRole(target.value));
byId('all-users').addEventListener('click', () => recall({}));
byId('export').addEventListener('click', exportCsv);
byId('copy').addEventListener('click', copyRequest);
connectDialog(byId('save-view'), byId('view-dialog'), saveView);
connectDialog(byId('add-field'), byId('field-dialog'), addField);
window.addEventListener('popstate', openAddress);

await openAddress();
