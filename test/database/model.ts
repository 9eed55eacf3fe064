import { defineEntity, p } from '@mikro-orm/core';
import type { Database } from '../../src/database/database.js';

export const Note = defineEntity({
  name: 'Note',
  properties: { id: p.integer().primary(), text: p.string().unique() },
});

export const selectNotes = { text: 'select text from note order by id', values: [] };

export const texts = async (database: Database) => (await database.session().query(selectNotes)).flat();
