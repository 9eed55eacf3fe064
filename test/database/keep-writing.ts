// Stores pairs of notes in the folder it is given, and prints a line for each commit, until it is killed.
import { syncSchema } from '../../src/database/migrations/sync-schema.js';
import { openDatabase } from '../../src/database/open-database.js';
import { Note } from './model.js';

const database = await openDatabase({ entities: [Note], dataDir: process.argv[2] });
await syncSchema(database);
for (let pair = 0; pair < 100_000; pair++) {
  const session = database.session();
  await session.transaction(async () => {
    for (const half of 'ab') await session.em.insert(Note, { text: `${pair}${half}` });
  });
  console.log(pair);
}
