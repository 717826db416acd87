// In an application with a bundler, these come from 'nestjs-filterable/client'.
import { fromAgGrid, toAgGrid } from '/client/index.js';
import { listUrl } from './api.js';
import { showChart } from './chart.js';
import { byId, showMessage } from './dom.js';
import { showFacets } from './facets.js';
import { openGrid } from './grid.js';
import { showOtherConditions } from './other-conditions.js';
import { showRequest } from './request-bar.js';
import { controlsOf, requestOf, viewOf } from './view.js';

/** The grid, the facets and the chart of one description. It starts from a view, and tells `onView` of each that it loads. */
export class List {
  #api;
  #onView;
  #controls;
  #grid;
  /** Counts the views asked for, so that a slow answer for an earlier one is not shown over the latest. */
  #latestLoad = 0;

  constructor({ api, fields, view, onView }) {
    this.fields = fields;
    this.view = view;
    this.#api = api;
    this.#onView = onView;
    this.#controls = controlsOf(view, fields);
    this.#grid = openGrid(fields, {
      filterModel: this.#controls.filterModel,
      sorts: view.sorts,
      getRows: (params) => this.#getRows(params),
    });
    byId('search').value = view.search ?? '';
    showOtherConditions(fields, this.#controls.others, () => this.load());
    this.load();
  }

  /** Loads the rows that the controls now ask for. */
  load() {
    this.#grid.load();
  }

  scrollTo(name) {
    this.#grid.scrollTo(name);
  }

  close() {
    this.#latestLoad += 1;
    this.#grid.close();
    byId('facets').replaceChildren();
  }

  async #getRows(params) {
    const isFirstBlock = params.startRow === 0;
    if (isFirstBlock) this.#latestLoad += 1;
    const load = this.#latestLoad;
    try {
      const fromGrid = fromAgGrid(params);
      if (isFirstBlock) {
        this.view = viewOf(this.#controls, fromGrid, byId('search').value.trim());
        this.#onView(this.view);
      }
      const request = requestOf(this.view, this.fields, fromGrid);
      showRequest(listUrl(request), this.#api.headers);

      const page = await this.#api.list(request);
      const { rows, lastRow } = toAgGrid(page);
      params.successCallback(rows, lastRow);
      if (isFirstBlock && load === this.#latestLoad) this.#showSummaries(page);
    } catch (error) {
      params.failCallback();
      if (load === this.#latestLoad) this.#showError(error);
    }
  }

  #showSummaries({ meta: { total }, facets }) {
    showMessage(byId('error'));
    byId('total').textContent = `${total.toLocaleString('en')} ${total === 1 ? 'user' : 'users'}`;
    byId('export').disabled = false;
    showFacets(this.fields, facets, this.#controls.picked, () => this.load());
    showChart(this.fields, facets);
  }

  #showError({ message }) {
    showMessage(byId('error'), message);
    byId('total').textContent = '';
    byId('export').disabled = true;
    showChart(this.fields, {});
  }
}
