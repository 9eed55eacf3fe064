import { installedParts } from '../../src/database/integrity/installed.js';
import { PART_KINDS } from '../../src/database/integrity/parts.js';
import type { Database } from '../../src/database/database.js';

/** Takes away what cladeql adds to MikroORM's tables, so that a test can store what an older database might hold. */
export function dropIntegrity({ internals }: { internals: { database: Database } }) {
  return internals.database.maintain(async (em) => {
    const schemas = await em.execute<{ nspname: string }[]>('select nspname from pg_namespace');
    const parts = await installedParts(
      em,
      schemas.map(({ nspname }) => nspname),
    );
    for (const kind of PART_KINDS.toReversed()) {
      for (const part of parts) if (part.kind === kind) await em.execute(part.drop);
    }
  });
}
