// Runs the generated tests with all of their cases, of which `npm test` tries a fifth.
import { spawnSync } from 'node:child_process';

const { status } = spawnSync('npm', ['test', '--silent', '--', 'test/properties/', ...process.argv.slice(2)], {
  env: { PROPERTY_SCALE: '1', ...process.env },
  stdio: 'inherit',
  shell: process.platform === 'win32',
});
process.exitCode = status ?? 1;
