/* global module, process */

/** Resolves every import of TypeORM, Nest's too, to the copy that `npm run test:on` installed. */
module.exports = (request, options) =>
  options.defaultResolver(
    request,
    /^typeorm(\/|$)/.test(request) ? { ...options, basedir: process.env.TEST_TYPEORM } : options,
  );
