import 'reflect-metadata';

export type { App, AppOptions, CallerOptions, ExecuteOptions } from './app/app.js';
export { createApp } from './app/create-app.js';
export { type Config, defineConfig } from './config/config.js';
export type { Limits } from './config/limits.js';
export type { Context, FindOptions, Id, Repository, RequestInfo } from './declare/context.js';
export type { TypeToken } from './declare/declarations.js';
export {
  annotate,
  Batched,
  CollectionSize,
  Extensible,
  Factory,
  Gathers,
  Needs,
  ReadOnly,
  Restrict,
  ServedAs,
  Tree,
} from './declare/decorators.js';
export type { AccessConfig, Rule, TypeRules } from './declare/rules.js';
export type { FieldDefinition, RelationDefinition, TypeDefinition } from './declare/type-definition.js';
export type { Direction, Order, Where } from './declare/where.js';
export type { WriteData } from './declare/write-data.js';
export { CodedError, type ErrorCode, type InputFault } from './errors/coded-error.js';
export { ModelError, type ModelFault, SetupError } from './errors/setup-error.js';
export type { Result } from './server/call.js';
export type { Handler } from './server/http/handler.js';
export type { Address, ListenOptions } from './server/http/listen.js';
export { type JwtOptions, jwtViewer } from './server/jwt-viewer.js';
export type { AttachOptions } from './server/sockets/sockets.js';
