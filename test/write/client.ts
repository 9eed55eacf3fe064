/** Shorthands for one mutation field. */
export function clientOf(current) {
  const run = (fields, variables, declared = '') =>
    current().execute(`mutation ${declared} { ${fields} }`, { variables });
  return {
    run,
    /** The first field's value. */
    async write(fields, variables?, declared?) {
      const { data, errors } = await run(fields, variables, declared);
      if (errors) throw new Error(JSON.stringify(errors, null, 1));
      return flat(Object.values(data)[0]);
    },
    async read(fields) {
      return flat(Object.values(await current().data(`{ ${fields} }`))[0]);
    },
    /** The only error, with its faults by path. */
    async refusal(fields, variables?, declared?) {
      const { data, errors } = await run(fields, variables, declared);
      expect({ data: data ?? null, errors: errors?.length }).toEqual({ data: null, errors: 1 });
      const [{ message, extensions }] = errors;
      const faults = Object.fromEntries(
        (extensions.fields ?? []).map((fault) => [fault.path.join('.'), fault.message]),
      );
      return { code: extensions.code, message, faults };
    },
  };
}

/** Turns each connection into its list, and each object with one field into that field's value. */
function flat(value) {
  if (Array.isArray(value)) return value.map(flat);
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).map(([name, member]) => [name, flat(member)]);
  return entries.length === 1 ? entries[0][1] : Object.fromEntries(entries);
}

export const onServer = process.env.TEST_DATABASE_URL ? describe : describe.skip;
