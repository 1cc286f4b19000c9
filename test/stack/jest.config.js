module.exports = {
  ...require('../../jest.config.js'),
  rootDir: '../..',
  testMatch: ['<rootDir>/test/stack/*.test.ts'],
  testPathIgnorePatterns: [],
  testTimeout: 600_000,
};
