import { createTestApp } from '../support/app.js';
import { entities, Sample } from './models/values.js';

// Run as a process of its own by time-zones.test.ts, since Jest's sandbox cannot change its time zone.

const app = await createTestApp({ entities, database: { poolSize: 1 } });
try {
  await app.seed(({ em }) => {
    const instant = new Date('2024-03-09T23:30:00.250Z');
    em.create(Sample, { id: 1, day: '1990-05-17', instant, local: instant });
  });
  await app.sql('update sample set instants = array[instant]');
  const query = `query ($after: String) { sample(id: 1) { day instant local instants }
    samples(after: $after, orderBy: [{ instant: ASC }, { local: ASC }, { day: ASC }], where: {
      day: { eq: "1990-05-17" }, instant: { eq: "2024-03-10T08:30:00.25+09:00" }, local: { eq: "2024-03-10T08:30:00.25+09:00" }
    }) { pageInfo { endCursor } aggregate { max { day instant local } } } }`;
  const results = [];
  for (const zone of ['UTC', 'America/St_Johns']) {
    await app.sql(`set time zone '${zone}'`);
    const { instant, local, day } = (await app.createContext().repository(Sample).findById(1))!;
    results.push({ data: await app.data(query), instance: { instant, local, day } });
  }
  process.stdout.write(JSON.stringify({ offset: new Date(0).getTimezoneOffset(), results }));
} finally {
  await app.close();
}
