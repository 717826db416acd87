import { distance } from 'fastest-levenshtein';

/** The candidate that `name` is most likely a misspelling of. */
export function suggest(name: string, candidates: Iterable<string>): string | undefined {
  let best: string | undefined;
  let tolerance = Math.min(3, Math.ceil(name.length / 3));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) > tolerance) continue;
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits > tolerance) continue;
    best = candidate;
    // Only a nearer candidate can replace this one.
    tolerance = edits - 1;
  }
  return best;
}

/** The end of a message about an unknown name; empty if no candidate is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const nearest = suggest(name, candidates);
  return nearest ? `; did you mean "${nearest}"?` : '';
}
