import { readdirSync, readFileSync } from 'node:fs';

const FENCED = /^ *```(\w*).*\n([^]*?)^ *```$/gm;

export const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'SECURITY.md',
  ...readdirSync('docs', { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name.replaceAll('\\', '/')}`),
];

export interface Example {
  page: string;
  /** The line of the page that holds the opening fence. */
  line: number;
  code: string;
}

export function examplesOf(page: string): Example[] {
  const text = readFileSync(page, 'utf8');
  return [...text.matchAll(FENCED)]
    .filter(([, language]) => language === 'ts' || language === 'typescript')
    .map((match) => ({ page, line: text.slice(0, match.index).split('\n').length, code: match[2] }));
}

const proseOf = (page: string) => readFileSync(page, 'utf8').replace(FENCED, '');

export const relativeLinksOf = (page: string) =>
  [
    ...proseOf(page)
      .replace(/`[^`\n]*`/g, '')
      .matchAll(/\]\(([^)\s]+)\)/g),
  ]
    .map(([, target]) => target)
    .filter((target) => !/^\w+:/.test(target));

/** As GitHub makes them: a heading that repeats gets a number. */
export function anchorsOf(page: string): string[] {
  const slugs = [...proseOf(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}
