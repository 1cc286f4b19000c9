module.exports = {
  ...require('../../jest.config.js'),
  rootDir: '../..',
  testMatch: ['<rootDir>/test/recovery/*.test.ts'],
  testPathIgnorePatterns: [],
};
