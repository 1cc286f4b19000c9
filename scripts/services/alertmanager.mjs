// Prometheus Alertmanager, from Debian's package. It keeps alerts and notifies no one.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { capture, HOST, port } from './daemon.mjs';

const PORT = port(19094);
const PACKAGE = 'prometheus-alertmanager';

export const alertmanager = {
  name: 'alertmanager',
  title: 'Alertmanager',
  address: `http://${HOST}:${PORT}`,
  ports: [PORT],
  readyLine: 'Listening on',

  prepare(folder) {
    capture(`Debian's ${PACKAGE} package`, PACKAGE, ['--version']);
    const config = join(folder, 'alertmanager.yml');
    writeFileSync(config, 'route: { receiver: nobody }\nreceivers: [{ name: nobody }]\n');
    return [
      PACKAGE,
      `--config.file=${config}`,
      `--storage.path=${join(folder, 'data')}`,
      `--web.listen-address=${HOST}:${PORT}`,
      // Clustering would listen on every interface.
      '--cluster.listen-address=',
    ];
  },
};
