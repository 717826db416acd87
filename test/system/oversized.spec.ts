import { run } from './processes.js';

it('refuses requests far over each limit within a heap of 256 MB', async () => {
  await run('npm', ['run', 'build']);
  const codes = JSON.parse(
    await run(process.execPath, ['--max-old-space-size=256', '--no-warnings', 'test/system/oversized.mjs']),
  );
  expect(Object.keys(codes).length).toBeGreaterThan(10);
  expect(codes).toEqual(Object.fromEntries(Object.keys(codes).map((name) => [name, 'limit_exceeded'])));
});
