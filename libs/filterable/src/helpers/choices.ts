/**
 * The same union of texts, which a compile error then lists in full. The compiler prints a union by the name of its
 * alias, and by the names of those that it was built from. Indexing drops the latter, and the template the former.
 */
export type Choices<Names extends string> = `${{ [Name in Names]: Name }[Names]}`;

/** The same for a union that holds more than texts. The result of a conditional type takes no alias's name. */
export type Unnamed<Union> = [Union] extends [unknown] ? Union : never;
