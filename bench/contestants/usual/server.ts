// The usual stack: Apollo Server, TypeGraphQL resolvers, and MikroORM with its dataloader.
import 'reflect-metadata';
import { ApolloServer } from '@apollo/server';
import { startStandaloneServer } from '@apollo/server/standalone';
import { ReflectMetadataProvider } from '@mikro-orm/decorators/legacy';
import { DataloaderType, MikroORM } from '@mikro-orm/postgresql';
import { buildSchema } from 'type-graphql';
import { Comment, Forum, Message, Person, Post, Tag } from './entities.js';
import { CommentResolver, MessageResolver, PersonResolver, PostResolver, RootResolver } from './resolvers.js';

const orm = await MikroORM.init({
  entities: [Message, Post, Comment, Person, Forum, Tag],
  metadataProvider: ReflectMetadataProvider,
  clientUrl: process.env.DATABASE_URL,
  pool: { max: Number(process.env.POOL_SIZE) },
  dataloader: DataloaderType.ALL,
});

const schema = await buildSchema({
  resolvers: [RootResolver, PersonResolver, MessageResolver, PostResolver, CommentResolver],
  orphanedTypes: [Post, Comment, Forum],
});

await startStandaloneServer(new ApolloServer({ schema }), {
  listen: { port: Number(process.env.PORT), host: '127.0.0.1' },
  context: async () => ({ em: orm.em.fork() }),
});
