// `npm run dashboards` runs this from dist/, and then formats what it wrote.
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stringify } from 'yaml';
import { grafanaFiles } from './files';

const SOURCE_FOLDER = join(__dirname, '../../../dashboards/grafana');
const NOTICE = '# Written by `npm run dashboards`.\n';

for (const [name, content] of Object.entries(grafanaFiles())) {
  const path = join(SOURCE_FOLDER, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, name.endsWith('.json') ? JSON.stringify(content) : NOTICE + stringify(content, { lineWidth: 0 }));
}
