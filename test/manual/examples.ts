import { dirname, resolve } from 'node:path';
import ts from 'typescript';
import type { Example } from './pages.js';

/** Other libraries, too heavy for the root install. An example that imports one is not compiled. */
export const NOT_INSTALLED = [
  '@avallone-io/rls/dist/common/index.js',
  '@modelcontextprotocol/sdk/types.js',
  '@mui/x-data-grid',
  '@nestjsx/crud',
  'nestjs-cls',
  'nestjs-paginate',
  'react-querybuilder',
];

export const imports = ({ code }: Example, name: string) => code.includes(` from '${name}';`);

const absolute = (path: string) => resolve(path).replaceAll('\\', '/');

/** Where an example's relative imports are looked for, after its own page and the README. */
const SOURCES = ['test/manual/model', 'apps/demo/src', 'apps/demo/src/users', 'test/recipes'].map(absolute);

/** The examples are in memory only. Each page is a folder, in which a block may name itself on its first line. */
const folderOf = (page: string) => absolute(`test/manual/pages/${page}`);
const fileOf = ({ page, line, code }: Example) =>
  `${folderOf(page)}/${/^\/\/ (\S+\.ts)\n/.exec(code)?.[1] ?? `line-${line}.ts`}`;

function compilerOptions(): ts.CompilerOptions {
  const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, absolute('.'));
  return {
    ...options,
    types: ['node', 'jest'],
    lib: [...options.lib!, 'lib.dom.d.ts'],
    moduleDetection: ts.ModuleDetectionKind.Force,
  };
}

/** Compiles the examples as one program, and gives each error with its page and line. */
export function compileErrors(examples: Example[]): string[] {
  const files = new Map(examples.map((example) => [fileOf(example), example]));
  if (files.size < examples.length) throw new Error('Two examples on one page have the same file name');

  const options = compilerOptions();
  const host = ts.createCompilerHost(options);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  host.fileExists = (file) => files.has(file) || ts.sys.fileExists(file);
  host.readFile = (file) => files.get(file)?.code ?? ts.sys.readFile(file);
  const cache = ts.createModuleResolutionCache(absolute('.'), (file) => file, options);
  host.resolveModuleNameLiterals = (literals, from, _, __, source) =>
    literals.map((literal) => {
      const page = files.get(from)?.page;
      if (page && literal.text.startsWith('.')) {
        // `../server/x.js` is the block named `server/x.ts`.
        const name = literal.text.replace(/^(\.+\/)+/, '').replace(/(\.js)?$/, '.ts');
        const resolvedFileName = [dirname(from), folderOf(page), folderOf('README.md'), ...SOURCES]
          .map((folder) => `${folder}/${name}`)
          .find(host.fileExists);
        return { resolvedModule: resolvedFileName ? { resolvedFileName, extension: ts.Extension.Ts } : undefined };
      }
      const mode = ts.getModeForUsageLocation(source, literal, options);
      return ts.resolveModuleName(literal.text, from, options, host, cache, undefined, mode);
    });

  const program = ts.createProgram([...files.keys(), absolute('test/manual/model/assumed.ts')], options, host);
  return program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.startsWith(absolute('test/manual')))
    .flatMap((file) => [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)])
    .map(({ file, start, messageText }) => {
      const example = files.get(file!.fileName);
      const line = file!.getLineAndCharacterOfPosition(start!).line + 1 + (example?.line ?? 0);
      return `${example?.page ?? file!.fileName}:${line} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
    });
}
