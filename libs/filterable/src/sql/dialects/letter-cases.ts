/** Planes 0 and 1 hold every letter that has case. */
const LAST_CASED_CHARACTER = 0x1ffff;

let uppersByLower: Map<string, string> | undefined;

/** One character for one, as databases fold case: `İ` is `i`, with no dot added. The final `ς` is `σ`. */
const lower = (character: string): string =>
  character === 'ς' ? 'σ' : String.fromCodePoint(character.toLowerCase().codePointAt(0)!);

function findUppers(): Map<string, string> {
  const uppers = new Map<string, string>();
  for (let code = 0; code <= LAST_CASED_CHARACTER; code += 1) {
    const character = String.fromCodePoint(code);
    const folded = lower(character);
    if (folded !== character) uppers.set(folded, (uppers.get(folded) ?? '') + character);
  }
  return uppers;
}

/** Every character that equals this one when case is ignored; `undefined` if it has no case. */
export function letterCases(character: string): string | undefined {
  const folded = lower(character);
  uppersByLower ??= findUppers();
  const uppers = uppersByLower.get(folded);
  return uppers && folded + uppers;
}

export const lowerText = (text: string): string => Array.from(text, lower).join('');
