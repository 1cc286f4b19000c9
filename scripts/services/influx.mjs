// InfluxDB 1.x: the `influxd` on the PATH, or else Debian's package, unpacked into the cache without installing it.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder, capture, HOST, port } from './daemon.mjs';

const PORT = port(18086);
const BACKUP_PORT = port(18088);

function findInfluxd() {
  if (/InfluxDB v1\./.test(spawnSync('influxd', ['version'], { encoding: 'utf8' }).stdout ?? '')) return 'influxd';
  const unpacked = join(cacheFolder, 'influxdb');
  const executable = join(unpacked, 'usr/bin/influxd');
  if (existsSync(executable)) return executable;
  const need = "influxd 1.x on the PATH, or Debian's influxdb package";
  capture(need, 'apt-get', ['download', 'influxdb'], { cwd: cacheFolder });
  const archive = join(
    cacheFolder,
    readdirSync(cacheFolder).find((name) => /^influxdb_.*\.deb$/.test(name)),
  );
  capture(need, 'dpkg-deb', ['--extract', archive, unpacked]);
  rmSync(archive);
  return executable;
}

export const influx = {
  name: 'influx',
  title: 'InfluxDB',
  address: `http://${HOST}:${PORT}`,
  ports: [PORT, BACKUP_PORT],
  readyLine: 'Listening for signals',

  prepare(folder) {
    const config = join(folder, 'influxdb.conf');
    const path = (name) => JSON.stringify(join(folder, name));
    const lines = [
      // Debian's build and InfluxData's name the switch for usage reports differently.
      'reporting-enabled = false',
      'reporting-disabled = true',
      `bind-address = "${HOST}:${BACKUP_PORT}"`,
      `[meta]\ndir = ${path('meta')}`,
      `[data]\ndir = ${path('data')}\nwal-dir = ${path('wal')}\nquery-log-enabled = false`,
      '[monitor]\nstore-enabled = false',
      `[http]\nbind-address = "${HOST}:${PORT}"\nlog-enabled = false`,
    ];
    writeFileSync(config, `${lines.join('\n')}\n`);
    return [findInfluxd(), 'run', '-config', config];
  },
};
