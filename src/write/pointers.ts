import type { Changes, Pointer, Stored } from './intent.js';
import { obtain } from './obtain.js';
import type { Demand } from './permissions.js';
import type { Write } from './write.js';

/** For each input, the row that each of its to-ones is to refer to: null to clear, and undefined if it is missing. */
export async function resolvePointers(
  write: Write,
  inputs: readonly Changes[],
): Promise<Map<Pointer, Stored | null | undefined>[]> {
  const wanted = inputs.flatMap(({ pointers }) => pointers.flatMap(({ target }) => (target ? [{ target }] : [])));
  const obtained = wanted.length > 0 ? await obtain(write, wanted) : [];
  // The result may run user code that reads the other side. A repository's caller keeps what MikroORM propagates.
  if (write.forms.client)
    for (const { pointers } of inputs) for (const { link } of pointers) write.stale.links(link.relation);
  let next = 0;
  return inputs.map(
    ({ pointers }) => new Map(pointers.map((pointer) => [pointer, pointer.target && obtained[next++]?.row])),
  );
}

/** The rights to the fields that an input writes. Naming or removing the members of a collection takes reading it. */
export function fieldDemands(row: Demand['row'], { values, pointers, edits }: Changes): Demand[] {
  const demand = (right: Demand['right'], member: string): Demand => ({ row, right, member });
  return [
    ...values.map(({ property }) => demand('write', property.name)),
    ...pointers.flatMap(({ link }) => [demand('write', link.relation.name), demand('link', link.relation.name)]),
    ...edits.map(({ link }) => demand('write', link.relation.name)),
    ...edits
      .filter(
        (edit) =>
          edit.update.length + edit.delete.length + edit.disconnect.length > 0 ||
          (edit.replaces && edit.link.relation.kind === 'many'),
      )
      .map(({ link }) => demand('read', link.relation.name)),
  ];
}
