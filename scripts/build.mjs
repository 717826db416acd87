// Builds the library twice, as ES modules and as CommonJS.
import { execFile } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';

const compiler = createRequire(import.meta.url).resolve('typescript/bin/tsc');
const compile = (...options) =>
  promisify(execFile)(process.execPath, [compiler, '-p', 'libs/tsconfig.build.json', ...options]);

rmSync('dist', { recursive: true, force: true });
try {
  await Promise.all([
    compile(),
    compile('--module', 'commonjs', '--moduleResolution', 'bundler', '--outDir', 'dist/cjs', '--noCheck'),
  ]);
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
} catch (error) {
  console.error(error.stdout || error);
  process.exitCode = 1;
}
