import type { Captions } from '../template/captions.js';

/** A label and a description as one line. A caption that is a function is left out, since a document has no request. */
export function captionNote({ label, description }: Captions): string | undefined {
  return [label, description].filter((caption) => typeof caption === 'string' && caption).join(': ') || undefined;
}

/** A Markdown list of the filters or sorts that have a note; `undefined` if none has. */
export function captionList(declared: Iterable<Captions & { readonly name: string }>): string | undefined {
  const items = [...new Set(declared)].flatMap((one) => {
    const note = captionNote(one);
    return note ? [`- \`${one.name}\`: ${note}`] : [];
  });
  return items.join('\n') || undefined;
}

/** The paragraphs that there are, as one Markdown text. */
export const paragraphs = (...texts: (string | undefined)[]): string => texts.filter(Boolean).join('\n\n');
