import { attach, finishLoading, hydrate, instanceColumns } from '../model/instances.js';
import { groupBy, remember } from '../model/maps.js';
import { type Column, type Entity, isRelation, type Relation } from '../model/storage.js';
import { InputReader } from '../plan/input-reader.js';
import { readOrder } from '../plan/order.js';
import { Subject } from '../plan/subject.js';
import type { Scope } from '../request/scope.js';
import { branchesAcross, ownerColumnsOf } from '../sql/row-set.js';
import { fetchEach, rowsQuery } from './fetch.js';
import { columnsOnly } from './projection.js';
import type { Row } from './row.js';

/** The relations already followed from each instance, so that eager relations in a cycle end. */
type Visited = Map<object, Set<string>>;

const firstName = (path: string): string => path.split('.', 1)[0] as string;

/** The columns that a row must hold to become an instance with these paths loaded. */
export function columnsForInstance(entity: Entity, paths: readonly string[] = []): Column[] {
  const relations = relationsToLoad(entity, paths);
  return [...new Set([...instanceColumns(entity, paths.map(firstName)), ...relations.flatMap(ownerColumnsOf)])];
}

function relationsToLoad(entity: Entity, paths: readonly string[]): Relation[] {
  const names = paths.map(firstName);
  return [...entity.properties.values()].filter(
    (property): property is Relation => isRelation(property) && (property.eager || names.includes(property.name)),
  );
}

function instanceOf(row: Row, scope: Scope): object {
  if (row.instance) return row.instance;
  // The row may also hold columns that belong to its siblings.
  const own = instanceColumns(row.entity, [...row.entity.properties.keys()]).filter((column) =>
    row.layout.columns.has(column),
  );
  return (row.instance = hydrate(
    scope.instances,
    row.entity,
    own.map((column) => [column, row.text(column)]),
  ));
}

function loadTargets(
  scope: Scope,
  relation: Relation,
  owners: readonly Row[],
  paths: readonly string[],
): Promise<readonly Row[][]> {
  const columns = ownerColumnsOf(relation);
  const loaders = scope.keep(relation, () => new Map<string, object>());
  return scope.batch(
    remember(loaders, paths.join(), () => ({})),
    owners,
    (rows) =>
      fetchEach(
        scope,
        columns,
        rows.map((row) => row.texts(columns)),
        {
          prepare() {
            const subject = Subject.ofProperties(scope.model, undefined, relation.targets);
            const { keys, descending } = readOrder(subject, relation, undefined, new InputReader(undefined));
            const window = relation.kind === 'many' ? { order: keys, descending } : undefined;
            const projection = columnsOnly((entity) => columnsForInstance(entity, paths));
            return rowsQuery(
              scope.model,
              { branches: branchesAcross(relation), relation, where: true },
              projection,
              window,
            );
          },
        },
      ),
  );
}

async function load(scope: Scope, rows: readonly Row[], paths: readonly string[], visited: Visited): Promise<void> {
  const wanted = [...groupBy(new Set(rows), (row) => row.entity)].flatMap(([entity, group]) => {
    for (const row of group) instanceOf(row, scope);
    return relationsToLoad(entity, paths).map((relation) => ({ relation, group }));
  });
  const relations = [...groupBy(wanted, ({ relation }) => relation)].map(async ([relation, groups]) => {
    const rest = paths
      .filter((path) => path.startsWith(`${relation.name}.`))
      .map((path) => path.slice(relation.name.length + 1));
    const step = `${relation.name} ${rest.join()}`;
    const owners = groups
      .flatMap(({ group }) => group)
      .filter((row) => {
        const steps = remember(visited, row.instance as object, () => new Set<string>());
        return !steps.has(step) && steps.add(step);
      });
    if (owners.length === 0) return;
    const targets = await loadTargets(scope, relation, owners, rest);
    await load(scope, targets.flat(), rest, visited);
    for (const [index, owner] of owners.entries()) {
      attach(
        owner.instance as object,
        relation,
        (targets[index] ?? []).map((row) => row.instance as object),
      );
    }
  });
  await Promise.all(relations);
}

/**
 * Real entity instances for user code, with their eager relations and these paths loaded in batch, as the viewer may
 * see them. The rows must hold `columnsForInstance`.
 */
export async function instancesOf(
  scope: Scope,
  rows: readonly Row[],
  paths: readonly string[] = [],
): Promise<object[]> {
  await load(scope, rows, paths, new Map());
  await finishLoading(scope.instances);
  return rows.map((row) => row.instance as object);
}
