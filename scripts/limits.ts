// Sends each over-limit request to a server of its own, and fails if one takes a second or harms the next request.
// `npm run limits` runs it in a 512 MB heap.
import { createTestApp } from 'cladeql/testing';
import { codeOf, post } from '../test/server/client.js';
import { hostileInputs } from '../test/server/hostile-inputs.js';
import { config } from '../test/server/model.js';

const app = await createTestApp(config, { seed: true, maskErrors: true, databaseUrl: process.env.TEST_DATABASE_URL });
try {
  const { url } = await app.listen();
  for (const { name, body, code } of hostileInputs) {
    const [started, usage] = [performance.now(), process.cpuUsage()];
    const reply = await post(url, body);
    const milliseconds = Math.round(performance.now() - started);
    // Tells a slow refusal from a busy machine.
    const { user, system } = process.cpuUsage(usage);
    const time = `${String(milliseconds).padStart(5)} ms, ${String(Math.round((user + system) / 1000)).padStart(4)} of CPU`;
    const next = await post(url, '{ posts { totalCount } }');
    const passed = codeOf(reply) === code && milliseconds < 1000 && next.text === '{"data":{"posts":{"totalCount":2}}}';
    console.log(`${passed ? 'ok  ' : 'FAIL'} ${time}  ${String(codeOf(reply))}  ${name}`);
    if (!passed) process.exitCode = 1;
  }
} finally {
  await app.close();
}
