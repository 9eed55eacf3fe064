import type { AuthCheckerFn, AuthCheckerInterface, ContainerType, ResolverData } from 'type-graphql';
import type { TypeGraphqlConfig } from '../config/engine-config.js';
import type { Context } from '../declare/context.js';
import { CodedError } from '../errors/coded-error.js';
import { scopeOf } from '../request/scope.js';

export function refusalFor(viewer: unknown, what: string): CodedError {
  return viewer === null
    ? new CodedError('UNAUTHENTICATED', `Sign in to ${what}.`)
    : new CodedError('FORBIDDEN', `You may not ${what}.`);
}

async function hasRole({ context }: ResolverData<Context>, roles: readonly unknown[]): Promise<boolean> {
  const viewer = (await context.viewer()) as { roles?: unknown } | null;
  const held: unknown[] = Array.isArray(viewer?.roles) ? viewer.roles : [];
  return viewer !== null && (roles.length === 0 || roles.some((role) => held.includes(role)));
}

export type RoleCheck = (data: ResolverData<Context>, roles: readonly unknown[]) => Promise<boolean>;

/** The user's `authChecker`, or else a test of `viewer.roles`. */
export function roleCheckOf({ authChecker, container }: TypeGraphqlConfig): RoleCheck {
  if (!authChecker) return hasRole;
  const isClass = typeof (authChecker.prototype as Partial<AuthCheckerInterface> | undefined)?.check === 'function';
  if (!isClass) return async (data, roles) => (authChecker as AuthCheckerFn<Context, unknown>)(data, [...roles]);
  const Checker = authChecker as new () => AuthCheckerInterface<Context, unknown>;
  return async (data, roles) => {
    const source = (typeof container === 'function' && !('get' in container) ? container(data) : container) as
      ContainerType | undefined;
    const checker = ((await source?.get(Checker, data)) as InstanceType<typeof Checker> | undefined) ?? new Checker();
    return checker.check(data, [...roles]);
  };
}

/** For TypeGraphQL's `@Authorized`. It throws our own refusal, which tells a stranger from a viewer. */
export function authCheckerOf(check: RoleCheck): AuthCheckerFn<Context, unknown> {
  return async (data, roles) => {
    if (scopeOf(data.context).isTrusted || (await check(data, roles))) return true;
    throw refusalFor(await data.context.viewer(), `use ${data.info.fieldName}`);
  };
}
