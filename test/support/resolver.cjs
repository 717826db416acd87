/* global module, process */

const isTypeOrmOrNest = (request) => /^(typeorm(\/|$)|@nestjs\/)/.test(request);

/**
 * With TEST_TYPEORM set to the folder of another TypeORM, resolves every import of TypeORM and Nest from there.
 * What is not beside that one comes from the checkout.
 */
module.exports = (request, options) => {
  const basedir = process.env.TEST_TYPEORM;
  return options.defaultResolver(request, basedir && isTypeOrmOrNest(request) ? { ...options, basedir } : options);
};
