// Follows the tutorial as a reader would: saves each file, restarts the application, and sends each curl command.
import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { startApplication } from '../support/application.js';

const PAGE = 'docs/start/tutorial.md';

/** The reader's source files, by name. */
type Files = Record<string, string>;

interface Exchange {
  command: string;
  /** The JSON that the page shows after the command. It has some of the answer's top-level keys, each in full. */
  shown: Record<string, unknown>;
  /** The files as they are at that point of the page. */
  files: Files;
}

const blocks = [...readFileSync(PAGE, 'utf8').matchAll(/^```(\w*)\n([^]*?)^```$/gm)].map(([, language, code]) => ({
  language,
  code: code!,
}));

function readExchanges(): Exchange[] {
  const exchanges: Exchange[] = [];
  let files: Files = {};
  for (const [index, { language, code }] of blocks.entries()) {
    if (language === 'ts') {
      const name = /^\/\/ (\S+\.ts)/.exec(code)?.[1];
      if (!name) throw new Error(`This block of ${PAGE} does not name its file:\n${code}`);
      files = { ...files, [name]: code };
    } else if (code.startsWith('curl ')) {
      exchanges.push({ command: code.trim(), shown: JSON.parse(blocks[index + 1]!.code), files });
    }
  }
  return exchanges;
}

/** Runs the files in memory. Their packages are imported through Jest, so that they are the ones that this test uses. */
async function loadAppModule(files: Files) {
  const modules = new Map<string, any>();

  async function load(specifier: string) {
    if (!modules.has(specifier)) {
      modules.set(specifier, specifier.startsWith('./') ? await run(specifier) : await import(specifier));
    }
    return modules.get(specifier);
  }

  async function run(specifier: string) {
    const source = files[specifier.slice('./'.length).replace(/\.js$/, '.ts')];
    if (!source) throw new Error(`${PAGE} imports ${specifier} before it shows that file`);
    for (const { fileName } of ts.preProcessFile(source).importedFiles) await load(fileName);
    const { outputText } = ts.transpileModule(source, {
      compilerOptions: {
        module: ts.ModuleKind.CommonJS,
        target: ts.ScriptTarget.ES2022,
        experimentalDecorators: true,
        emitDecoratorMetadata: true,
      },
    });
    const exports = {};
    new Function('exports', 'require', outputText)(exports, (name: string) => modules.get(name));
    return exports;
  }

  return (await load('./app.module.js')).AppModule;
}

/** Sends what a curl command would send, but to `origin`. It knows only the options that the page uses. */
function send(command: string, origin: string) {
  const words = [...command.matchAll(/'([^']*)'|"([^"]*)"|(\S+)/g)].map(([, a, b, c]) => (a ?? b ?? c)!).slice(1);
  const headers = new Headers();
  const encoded = new URLSearchParams();
  let path = '';
  let body: string | undefined;
  while (words.length > 0) {
    const word = words.shift()!;
    if (word === '-H') headers.set(...splitAt(':', words.shift()!));
    else if (word === '-d') body = words.shift();
    else if (word === '--data-urlencode' && command.includes(' -G ')) encoded.append(...splitAt('=', words.shift()!));
    else if (word.startsWith('localhost:3000/')) path = word.slice('localhost:3000'.length);
    else if (word !== '-G') throw new Error(`Cannot send ${word}`);
  }
  const url = `${origin}${path}${encoded.size > 0 ? `?${encoded.toString()}` : ''}`;
  return fetch(url, { method: body ? 'POST' : 'GET', headers, body });
}

function splitAt(separator: string, text: string): [string, string] {
  const index = text.indexOf(separator);
  return [text.slice(0, index), text.slice(index + 1)];
}

describe('the tutorial', () => {
  const exchanges = readExchanges();

  it('shows no JSON that is not the answer to a command', () => {
    expect(exchanges).not.toEqual([]);
    expect(blocks.filter(({ language }) => language === 'json')).toHaveLength(exchanges.length);
  });

  it.each(exchanges.map((exchange) => [exchange.command, exchange] as const))(
    'shows the answer to %s',
    async (command, { shown, files }) => {
      const app = await startApplication('Express', { imports: [await loadAppModule(files)] });
      try {
        const response = await send(command, await app.getUrl());
        const answer = (await response.json()) as Record<string, unknown>;
        expect(Object.fromEntries(Object.keys(shown).map((key) => [key, answer[key]]))).toEqual(shown);
        expect(response.status).toBe(shown.statusCode ?? 200);
      } finally {
        await app.close();
      }
    },
  );
});
