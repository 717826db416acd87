/* global module, process */

/** Resolves every import of TypeORM and Nest from the folder of another TypeORM. What is not beside that one comes from the checkout. */
module.exports = (request, options) =>
  options.defaultResolver(
    request,
    /^(typeorm(\/|$)|@nestjs\/)/.test(request) ? { ...options, basedir: process.env.TEST_TYPEORM } : options,
  );
