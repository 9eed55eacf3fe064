import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

test('nothing depends on the time zone of the process or the database', async () => {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', './scripts/typescript.mjs', 'test/read/in-time-zone.ts'],
    { env: { ...process.env, TZ: 'Asia/Tokyo' } },
  );
  const { offset, results } = JSON.parse(stdout) as { offset: number; results: unknown[] };
  const instant = '2024-03-09T23:30:00.250Z';
  const values = { day: '1990-05-17', instant, local: instant };
  expect(offset).toBe(-9 * 60);
  expect(results[0]).toEqual({
    data: {
      sample: { ...values, instants: [instant] },
      samples: { pageInfo: { endCursor: expect.any(String) }, aggregate: { max: values } },
    },
    instance: values,
  });
  expect(results[1]).toEqual(results[0]);
});
