// MikroORM's own start-up on the large model, up to its first statement. It then listens only to say that it is ready.
import { createServer } from 'node:http';
import { MikroORM } from '@mikro-orm/postgresql';
import model from './large-model.mjs';

const orm = await MikroORM.init({ ...model, clientUrl: process.env.DATABASE_URL });
await orm.em.execute('select 1');
createServer((_request, response) => response.end('{}')).listen(Number(process.env.PORT), '127.0.0.1');
