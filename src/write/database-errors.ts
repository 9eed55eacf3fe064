import { OptimisticLockError } from '@mikro-orm/core';
import { violationOf } from '../database/integrity/violations.js';
import { CodedError, errorAt, type InputPath } from '../errors/coded-error.js';
import { codeOf } from '../errors/thrown.js';
import { columnsOf } from '../model/instances.js';
import type { Entity } from '../model/storage.js';
import type { Scope } from '../request/scope.js';
import { type Changes, writtenBy } from './intent.js';
import { describeMember, typeNameOf } from './naming.js';

/** As `pg` gives it. MikroORM's exceptions have the same fields. */
interface DatabaseFault {
  readonly code?: unknown;
  readonly message?: string;
  readonly table?: string;
  readonly column?: string;
  readonly constraint?: string;
  readonly detail?: string;
}

interface Blame {
  readonly entity: Entity;
  readonly properties: readonly string[];
  readonly isRestriction?: boolean;
  readonly isMissing?: boolean;
}

/** A deadlock or a serialization failure, which the same work may not meet again. */
export function isTransient(error: unknown): boolean {
  return codeOf(error) === '40001' || codeOf(error) === '40P01';
}

export function stillReferred(member: string, cause?: unknown): CodedError {
  return new CodedError('CONFLICT', `It cannot be deleted while ${member} refers to it.`, { cause });
}

export function staleVersion(path: InputPath | undefined, cause?: unknown): CodedError {
  const message = 'It has been changed since that version was read.';
  return path ? errorAt('CONFLICT', [{ path, message }], cause) : new CodedError('CONFLICT', message, { cause });
}

/** For a constraint that the mapping does not declare under that name, as in a database that was there before. */
function blameColumns({ model }: Scope, { table, column, constraint, detail, code }: DatabaseFault): Blame | undefined {
  const entities = model.entities.filter((entity) => entity.table.name === table);
  const listed = code === '23514' ? undefined : /\((.*?)\)=\(/.exec(detail ?? '')?.[1];
  // A refused deletion lists the key that is referred to. PostgreSQL's own names hold the referring column.
  const isNamed = (name: string): boolean => !!constraint?.startsWith(`${table}_${name}_`);
  const isListed = (name: string): boolean => name === column || !!listed?.split(/[^\w$]+/).includes(name);
  for (const matches of code === '23503' || code === '23514' ? [isNamed] : [isListed]) {
    for (const entity of entities) {
      const properties = [...entity.properties.values()].filter(
        (property) =>
          columnsOf(property).some(({ name }) => matches(name)) ||
          entity.meta.checks.some((check) => check.name === constraint && check.property === property.prop?.name),
      );
      if (properties.length > 0) return { entity, properties: properties.map(({ name }) => name) };
    }
  }
  return entities[0] && { entity: entities[0], properties: [] };
}

function blameOf(scope: Scope, fault: DatabaseFault): Blame | undefined {
  const violation = violationOf(scope.em, fault.constraint, fault.table);
  const entity = violation && scope.model.entities.find((other) => other.class === violation.entity);
  if (!entity) return blameColumns(scope, fault);
  const properties = [...new Set(violation.properties.map((path) => path.split('.')[0] as string))];
  return {
    entity,
    properties,
    isRestriction: violation.kind === 'restriction',
    isMissing: violation.kind === 'required',
  };
}

/** The place of the blamed properties in the input. Among several rows, the error's own values tell which it was. */
function pathsOf(
  { entity, properties }: Blame,
  { detail = '' }: DatabaseFault,
  inputs: readonly Changes[],
): InputPath[] {
  const candidates = inputs.filter((changes) => entity.family.includes(changes.entity));
  const taken = `, ${/\)=\((.*)\)/s.exec(detail)?.[1]}, `;
  const holdsValues = ({ values }: Changes): boolean => {
    const blamed = values.filter(({ property }) => properties.includes(property.name));
    return blamed.length > 0 && blamed.every(({ leaves }) => leaves.some(({ text }) => taken.includes(`, ${text}, `)));
  };
  const culprit = new Set(candidates).size === 1 ? candidates[0] : candidates.findLast(holdsValues);
  if (!culprit) return [];
  const written = writtenBy(culprit).filter(({ name }) => properties.includes(name));
  return written.length > 0 ? written.map(({ path }) => path) : [culprit.path];
}

function explainConstraint(
  scope: Scope,
  fault: DatabaseFault,
  inputs: readonly Changes[],
  fallback: InputPath | undefined,
): CodedError {
  const { model } = scope;
  const blame = blameOf(scope, fault);
  const members = blame?.properties.map((name) => describeMember(model, blame.entity, name)).join(' and ');
  const subject = members || (blame ? `a part of ${typeNameOf(model, blame.entity)}` : 'a link');
  const refuse = (code: CodedError['code'], message: string): CodedError => {
    const paths = blame ? pathsOf(blame, fault, inputs) : [];
    const fields = (paths.length > 0 ? paths : fallback ? [fallback] : []).map((path) => ({ path, message }));
    return fields.length > 0 ? errorAt(code, fields, fault) : new CodedError(code, message, { cause: fault, fields });
  };
  if (fault.code === '23505' || fault.code === '23P01')
    return refuse('CONFLICT', `Another row has the same value for ${subject}.`);
  if (fault.code === '23502' || blame?.isMissing)
    return refuse('BAD_USER_INPUT', `A value is required for ${subject}.`);
  if (fault.code === '23001' || /update or delete on table/.test(fault.message ?? ''))
    return stillReferred(subject, fault);
  if (blame?.isRestriction)
    return refuse('CONFLICT', `The target of ${subject} would be missing, or of a type that it does not admit.`);
  if (fault.code === '23503') return refuse('CONFLICT', `The target of ${subject} would be missing.`);
  if (blame && !members)
    return refuse('BAD_USER_INPUT', `These values break a check constraint of ${typeNameOf(model, blame.entity)}.`);
  return refuse('BAD_USER_INPUT', `The value of ${subject} is not allowed.`);
}

const REFUSED_VALUES: Readonly<Record<string, string>> = {
  22001: 'A text is too long.',
  22003: 'A number is out of range.',
  22007: 'A date or time is not valid.',
  22008: 'A date or time is out of range.',
  22021: 'Text cannot hold the character U+0000.',
  '22P02': 'A value is not valid for its type.',
  '22P05': 'Text cannot hold the character U+0000.',
  54000: 'A value is too large to be stored.',
};

/**
 * What the database refused, as an error fit for a client. Anything else comes back as it is. `inputs` are those of
 * the rows that were being saved, and `path` is blamed if none of them can be.
 */
export function explain(scope: Scope, error: unknown, inputs: readonly Changes[] = [], path?: InputPath): unknown {
  if (error instanceof OptimisticLockError) return staleVersion(undefined, error);
  const code = codeOf(error);
  if (code === undefined || error instanceof CodedError) return error;
  if (isTransient(error) || code === '55P03') {
    return new CodedError('CONFLICT', 'Another write got in the way, and nothing was stored. Send it again.', {
      retryable: true,
      cause: error,
    });
  }
  if (/^23\w{3}$/.test(code)) return explainConstraint(scope, error as DatabaseFault, inputs, path);
  const message = REFUSED_VALUES[code];
  return message ? errorAt('BAD_USER_INPUT', [{ path: path ?? [], message }], error) : error;
}
