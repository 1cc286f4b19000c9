module.exports = {
  ...require('../../jest.config.js'),
  rootDir: '../..',
  testMatch: ['<rootDir>/test/validation/*.test.ts'],
  testPathIgnorePatterns: [],
  testTimeout: 900_000,
};
