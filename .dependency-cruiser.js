/** What each folder may import beside itself. `cli/`, `bench/`, `index.ts` and tests may import anything. */
const mayImport = {
  numerics: [],
  pricing: ['numerics'],
  filter: ['numerics'],
  risk: ['numerics', 'pricing', 'filter'],
  ingest: ['numerics'],
  simulator: ['numerics', 'filter', 'ingest'],
  calibration: ['numerics', 'pricing', 'filter'],
  monitor: ['numerics', 'pricing', 'filter', 'risk', 'ingest'],
};

/** Within monitor/, each of these may import only those before it. Nothing else may lie there. */
const monitorOrder = [
  'settings/',
  'fields.ts',
  'curve-records.ts',
  'records.ts',
  'horizon-records.ts',
  'revision.ts',
  'symbols/',
  'portfolios/',
  'pipeline.ts',
  'sources.ts',
  'sinks/',
  'state/',
  'kafka/',
  'live/',
  'http/',
  'backtest/',
];
const inMonitor = (places) => `^monitor/(${places.join('|')})`;

const tests = '(\\.test\\.ts$|^test/)';
const forbid = (name, from, to) => ({ name, severity: 'error', from, to });

module.exports = {
  forbidden: [
    ...Object.entries(mayImport).map(([folder, allowed]) =>
      forbid(
        `${folder}-layer`,
        { path: `^${folder}/`, pathNot: tests },
        { dependencyTypes: ['local'], pathNot: `^(${[folder, ...allowed].join('|')})/` },
      ),
    ),
    ...monitorOrder.map((place, i) =>
      forbid(
        `monitor-imports-one-way-from-${place}`,
        { path: inMonitor([place]), pathNot: tests },
        { path: '^monitor/', pathNot: inMonitor(monitorOrder.slice(0, i + 1)) },
      ),
    ),
    forbid('monitor-has-nothing-loose', { pathNot: tests }, { path: '^monitor/', pathNot: inMonitor(monitorOrder) }),
    forbid('stages-share-only-events', { path: '^monitor/portfolios/', pathNot: tests }, { path: '^monitor/symbols/' }),
    forbid(
      'dashboards-layer',
      { path: '^dashboards/', pathNot: tests },
      { dependencyTypes: ['local'], pathNot: '^(dashboards/|monitor/(records|http/page/views)\\.ts$)' },
    ),
    forbid(
      'dashboards-import-types-only',
      { path: '^dashboards/', pathNot: tests },
      { path: '^monitor/', dependencyTypesNot: ['type-only'] },
    ),
    forbid(
      'numerical-core-does-no-io',
      { path: '^(numerics|pricing|filter|risk)/', pathNot: [tests, '^filter/(simd/load-kernel|gpu/device)\\.ts$'] },
      { dependencyTypesNot: ['local'] },
    ),
    forbid('kafkajs-behind-one-module', { pathNot: [tests, '^monitor/kafka/'] }, { path: 'node_modules/kafkajs/' }),
    forbid('no-test-code-in-source', { pathNot: tests }, { path: tests }),
    forbid(
      'no-development-package-in-source',
      { path: '\\.ts$', pathNot: [tests, '^filter/gpu/device\\.ts$', '^dashboards/(grafana|browser)/', '^bench/'] },
      { dependencyTypes: ['npm-dev'], pathNot: 'node_modules/@types/' },
    ),
    forbid('no-cycles', {}, { circular: true }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    exclude: { path: '^(dist|\\.services|\\.bench)/' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['require', 'node', 'default'] },
  },
};
