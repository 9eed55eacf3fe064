/** Replaces each connection that has only `nodes` with that list, so that expected results stay short. */
export function flat(value) {
  if (Array.isArray(value)) return value.map(flat);
  if (value === null || typeof value !== 'object') return value;
  if (Object.keys(value).join() === 'nodes') return flat(value.nodes);
  return Object.fromEntries(Object.entries(value).map(([name, member]) => [name, flat(member)]));
}
