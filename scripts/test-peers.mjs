// Runs the tests against other libraries. Each folder of test/peers has an install of its own, since they are heavy.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';

function npm(...input) {
  const { status } = spawnSync('npm', input, { stdio: 'inherit', shell: process.platform === 'win32' });
  if (status !== 0) process.exit(status ?? 1);
}

const asked = process.argv.slice(2);
const folders = (asked.length > 0 ? asked : readdirSync('test/peers'))
  .map((name) => `test/peers/${name}`)
  .filter((folder) => existsSync(`${folder}/package.json`));
for (const folder of folders)
  if (!existsSync(`${folder}/node_modules`))
    npm('ci', '--prefix', folder, '--no-audit', '--no-fund', '--loglevel=error');
npm(
  'test',
  '--',
  '--testPathIgnorePatterns=/node_modules/',
  '--testPathPatterns',
  ...folders.map((folder) => `${folder}/`),
);
