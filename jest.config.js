module.exports = {
  testEnvironment: 'node',
  testMatch: ['**/*.test.ts'],
  testPathIgnorePatterns: [
    '/node_modules/',
    '<rootDir>/dist/',
    '<rootDir>/test/(validation|commands|stack|faults|recovery)/',
  ],
  modulePathIgnorePatterns: ['<rootDir>/dist/', '<rootDir>/.services/', '<rootDir>/.bench/'],
  transform: { '\\.ts$': ['ts-jest', { diagnostics: false }] },
  setupFiles: ['<rootDir>/test/support/seed-properties.ts'],
  // Globals are looked up through an interceptor in Jest's sandbox, which slows numerical loops many times over.
  sandboxInjectedGlobals: ['Math', 'Infinity', 'Number', 'Array', 'Float64Array', 'Float32Array'],
  // Many tests wait for a service or a child process, so even two cores have room for two at once.
  maxWorkers: 2,
  testTimeout: 60_000,
};
