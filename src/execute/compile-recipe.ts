import type { CompiledRecipe, Recipe, Step } from './steps.js';

/**
 * An object literal gives V8 one shape and one allocation, and reads that it can inline, where a loop over steps gives
 * it none of these. Only quoted response keys and a quoted type name enter the code.
 */
export function compileRecipe({ type, steps }: Recipe): CompiledRecipe {
  const finals = steps.filter((step) => step.isFinal);
  const isTypename = (step: Step): boolean => !step.field.behaviour;
  const reads = finals.map(
    ({ shape }, index) =>
      `const v${index} = r${index}(source);${shape.nullable ? '' : ` if (v${index} === null) return;`}`,
  );
  const members = steps.map((step) => {
    const value = step.isFinal ? `v${finals.indexOf(step)}` : isTypename(step) ? JSON.stringify(type.name) : 'null';
    // In brackets, `__proto__` is a key like any other.
    return `${step.key === '__proto__' ? '["__proto__"]' : JSON.stringify(step.key)}: ${value}`;
  });
  // node:vm would make the objects in another realm under Jest.
  const factory = new Function(
    ...finals.map((_, index) => `r${index}`),
    `return (source) => { try { ${reads.join(' ')} return { ${members.join(', ')} }; } catch {} };`,
  ) as (...reads: unknown[]) => CompiledRecipe['make'];
  return {
    make: factory(...finals.map((step) => step.read)),
    rest: steps.filter((step) => !step.isFinal && !isTypename(step)),
  };
}
