import type { NestExpressApplication } from '@nestjs/platform-express';

/** Folders are given from the repository's root, where `npm start` runs. */
export const PAGE_FOLDER = 'apps/demo/public';

/** Serves all that the page loads, so that it needs neither a bundler nor the internet. */
export function serveAssets(app: NestExpressApplication): void {
  app.useStaticAssets(PAGE_FOLDER, { prefix: '/page' });
  app.useStaticAssets('dist/esm/client/src', { prefix: '/client' });
  app.useStaticAssets('node_modules/ag-grid-community/dist', { prefix: '/ag-grid' });
}
