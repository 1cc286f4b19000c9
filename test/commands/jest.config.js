module.exports = {
  ...require('../../jest.config.js'),
  rootDir: '../..',
  testMatch: ['<rootDir>/test/commands/*.test.ts'],
  testPathIgnorePatterns: [],
};
