// Runs the Dockerfile's instructions with this machine's Node, each stage in a folder that stands for its root.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, statSync } from 'node:fs';
import { basename, join, posix } from 'node:path';
import { DockerfileParser } from 'dockerfile-ast';
import { ROOT } from '../support/cli';
import { copyBuildContext } from './build-context';
import { textOf } from './compose-project';

// A builder has none of the test's variables, but npm needs those that lead it to this machine's registry.
const INHERITED =
  /^(PATH|HOME|NODE_EXTRA_CA_CERTS|SSL_CERT_\w+|\w+_proxy|npm_config_(registry|cafile|cache|userconfig))$/i;

/** Returns the last stage: its `root` folder, `workdir`, `user`, `entrypoint` and `cmd`. */
export function buildImage(folder) {
  const context = join(folder, 'context');
  copyBuildContext(ROOT, context);
  const stages = [];
  for (const instruction of DockerfileParser.parse(textOf('Dockerfile')).getInstructions()) {
    const stage = stages.at(-1);
    const [keyword, text] = [instruction.getKeyword(), instruction.getArgumentsContent()];
    if (keyword === 'FROM') {
      const root = join(folder, `stage-${stages.length}`);
      stages.push({ name: instruction.getBuildStage(), root, workdir: '/', user: 'root' });
    } else if (keyword === 'WORKDIR') {
      stage.workdir = posix.resolve(stage.workdir, text);
      mkdirSync(join(stage.root, stage.workdir), { recursive: true });
    } else if (keyword === 'COPY') {
      const from = instruction
        .getFlags()
        .find((flag) => flag.getName() === 'from')
        ?.getValue();
      const paths = instruction.getArguments().map((argument) => argument.getValue());
      copy(from ? stages.find(({ name }) => name === from).root : context, paths, stage);
    } else if (keyword === 'RUN') run(text, stage);
    else if (keyword === 'USER') stage.user = text;
    else if (keyword === 'ENTRYPOINT' || keyword === 'CMD') stage[keyword.toLowerCase()] = JSON.parse(text);
    else throw new Error(`the instruction ${keyword} is not modelled`);
  }
  return stages.at(-1);
}

function copy(origin, paths, { root, workdir }) {
  const destination = join(root, posix.resolve(workdir, paths.at(-1)));
  for (const source of paths.slice(0, -1).map((path) => join(origin, path))) {
    const keepsName = statSync(source).isFile() && paths.at(-1).endsWith('/');
    const target = keepsName ? join(destination, basename(source)) : destination;
    cpSync(source, target, { recursive: true, verbatimSymlinks: true });
  }
}

function run(command, { root, workdir }) {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name)));
  // npm puts this checkout's tools on the PATH, where they would stand in for any that the stage lacks.
  env.PATH = env.PATH.split(':')
    .filter((entry) => !entry.endsWith('node_modules/.bin'))
    .join(':');
  const options = { cwd: join(root, workdir), env, encoding: 'utf8', timeout: 400_000 };
  const { status, stdout, stderr } = spawnSync('/bin/sh', ['-c', command], options);
  if (status !== 0) throw new Error(`RUN ${command} failed:\n${stdout}${stderr}`);
}
