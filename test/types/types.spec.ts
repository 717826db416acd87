import { spawnSync } from 'node:child_process';

it('accepts the right paths, operators and values, and refuses each one marked as an error', () => {
  const { stdout, status } = spawnSync(
    process.execPath,
    ['node_modules/typescript/bin/tsc', '-p', 'test/types', '--extendedDiagnostics'],
    { encoding: 'utf8' },
  );
  expect(stdout).not.toContain('error TS');
  expect(status).toBe(0);
  // Types that listed the paths of a self-referencing entity would need millions.
  expect(Number(/Instantiations: +(\d+)/.exec(stdout)![1])).toBeLessThan(400_000);
});
