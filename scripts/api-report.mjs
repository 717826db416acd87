// Writes a report of each entry point's types to api/, from the declarations in dist/.
// With --check it writes nothing there, and fails if a committed report differs.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { CompilerState, Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const COMMITTED = 'api';
const FRESH = 'build/api';
const SCRATCH = 'build/api-extractor';

const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const entryPoints = Object.entries(manifest.exports)
  .filter(([, target]) => target.import)
  .map(([path, target]) => ({ name: path === '.' ? 'index' : path.slice(2), types: resolve(target.import.types) }));

function configOf({ name, types }) {
  return ExtractorConfig.prepare({
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: types,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { extends: './tsconfig.base.json', files: [types] } },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve(FRESH),
        reportTempFolder: resolve(SCRATCH),
        // A user depends on the members of an option type, whether or not its name is exported.
        includeForgottenExports: true,
      },
      // Its advice on comments and exports names source files, so a moved file would change the report.
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: { default: { logLevel: 'none' } },
        tsdocMessageReporting: { default: { logLevel: 'none' } },
      },
    },
  });
}

/** Whether a member has a comment is no part of the API. */
function withoutRemarks(report) {
  return report.replace(/ \(undocumented\)/g, '').replace(/^ *\/\/( @public)?\n/gm, '');
}

function writeFreshReports() {
  rmSync(FRESH, { recursive: true, force: true });
  mkdirSync(FRESH, { recursive: true });
  const configs = entryPoints.map(configOf);
  const additionalEntryPoints = entryPoints.map(({ types }) => types);
  const compilerState = CompilerState.create(configs[0], { additionalEntryPoints });
  for (const config of configs) {
    const messageCallback = (message) => (message.handled = message.logLevel !== 'error');
    const { succeeded } = Extractor.invoke(config, { compilerState, localBuild: true, messageCallback });
    if (!succeeded) throw new Error(`could not read the types of ${config.mainEntryPointFilePath}`);
    writeFileSync(config.reportFilePath, withoutRemarks(readFileSync(config.reportFilePath, 'utf8')));
  }
}

writeFreshReports();
if (process.argv.includes('--check')) {
  const { status } = spawnSync('git', ['--no-pager', 'diff', '--no-index', COMMITTED, FRESH], { stdio: 'inherit' });
  if (status !== 0) {
    console.error(
      `The public types differ from ${COMMITTED}/. If that is meant, run "npm run api" and commit the result.`,
    );
    process.exitCode = 1;
  }
} else {
  rmSync(COMMITTED, { recursive: true, force: true });
  cpSync(FRESH, COMMITTED, { recursive: true });
}
