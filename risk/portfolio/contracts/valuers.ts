export { ContractPrices } from './contract-prices';
export { changesIn, changeAgainst } from './revaluation';
export { accruedOn, gainSince, quoteOf } from './quotes';
export { sensitivitiesOf, slopesOf } from './sensitivities';
