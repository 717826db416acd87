import { resolveField } from '../model/field.js';
import { checkMeasure, type DeclaredMeasure } from '../model/measures.js';
import { conditionFor } from '../specification/for-request.js';
import type { Measure } from '../specification/list-query.js';
import { evaluateScope } from '../template/scopes.js';
import type { Binding } from './binding.js';

/**
 * Gives a binding the template's measures for its request. What a measure reads decides whether the caller may know of
 * it, so all are evaluated, whichever are asked for.
 */
export async function evaluateMeasures(binding: Binding): Promise<void> {
  const declared = [...binding.template.measures.values()];
  const measures = await Promise.all(declared.map((measure) => measureFor(measure, binding)));
  binding.measures = new Map(measures.map((measure) => [measure.name, measure]));
}

async function measureFor(declared: DeclaredMeasure, binding: Binding): Promise<Measure> {
  const { request, template } = binding;
  const { metadata, groupBy } = template;
  const { name, aggregate, only } = declared;
  try {
    const measure = {
      ...declared,
      operand: declared.operand && binding.operandOf(declared.operand),
      only: typeof only === 'function' ? await evaluateScope(only, request) : only && conditionFor(only, request),
    };
    if (measure.operand !== declared.operand) {
      const keys = [...groupBy.values()].map(({ operand }) => resolveField(metadata, operand));
      checkMeasure(measure, metadata, keys);
    }
    // Called for its checks: it throws if `only` has a wrong path.
    if (only) binding.hidesMeasure(measure);
    return measure;
  } catch (error) {
    // A measure of a hidden field stays hidden, so that it does not fail a caller who is given only the others.
    const readsRequest = declared.operand && resolveField(metadata, declared.operand).needsRequest;
    return { name, aggregate, operand: readsRequest ? undefined : declared.operand, failure: { error } };
  }
}
