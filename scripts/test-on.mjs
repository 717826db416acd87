// Runs the tests on another version of TypeORM: `npm run test:on -- 0.3.17 test/database`.
// That version is installed beside the checkout's own, so several can run at once.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { installAside } from './install-aside.mjs';

const [version, ...jestArguments] = process.argv.slice(2);
if (!/^\d+(\.\d+){0,2}$/.test(version ?? '')) {
  console.error('Usage: npm run test:on -- TYPEORM_VERSION [JEST_ARGUMENTS]');
  process.exit(2);
}

const folder = installAside('typeorm', version);
console.log(`TypeORM ${JSON.parse(readFileSync(`${folder}/package.json`, 'utf8')).version}`);
const { status } = spawnSync('npm', ['test', '--silent', '--', ...jestArguments], {
  env: { ...process.env, TEST_TYPEORM: folder },
  stdio: 'inherit',
});
process.exitCode = status ?? 1;
