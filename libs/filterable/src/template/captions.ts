import { misconfigured } from '../errors/configuration.error.js';
import type { OfRequest } from '../settings/settings.js';

/** A text for people. As a function of the request, it can be a translation. */
export type Caption = string | OfRequest<string | undefined | Promise<string | undefined>>;

/** What people are told of a filter or a sort. */
export interface Captions {
  /** What a form calls it. Default: made from the name, so that `createdAt` is "Created at". */
  readonly label?: Caption;
  /** What it means, where the label does not say enough. */
  readonly description?: Caption;
}

/** The captions among a declaration's options, once they are known to be of the right kind. */
export function captionsOf({ label, description }: Captions): Captions {
  for (const [key, caption] of Object.entries({ label, description })) {
    if (!['string', 'function'].includes(typeof (caption ?? '')))
      misconfigured(`${key} must be text or a function of the request`);
  }
  return { label, description };
}

/** A caption's text for one request; `undefined` if there is none, or if it is empty. */
export async function captionText(caption: Caption | undefined, request: unknown): Promise<string | undefined> {
  const text: unknown = (typeof caption === 'function' ? await caption(request) : caption) ?? '';
  if (typeof text !== 'string') misconfigured('the function of a label or a description must give text');
  return text || undefined;
}

/** Dots, underscores and spaces, and the places where a capital starts a word, as in `owner|HTML|Page`. */
const BETWEEN_WORDS = /[._\s]+|(?<=[\p{Ll}\p{N}])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll}{2})/u;

const isCapitalized = (word: string): boolean => /^\p{Lu}\P{Lu}*$/u.test(word);

/** A label made from a name: `customer.createdAt` is "Customer created at", and `imageURL` is "Image URL". */
export function labelFromName(name: string): string {
  const words = name.split(BETWEEN_WORDS).filter(Boolean);
  const sentence = words.map((word) => (isCapitalized(word) ? word.toLowerCase() : word)).join(' ');
  return sentence.replace(/^./u, (first) => first.toUpperCase()) || name;
}
