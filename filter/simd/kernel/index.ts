export { extend, lineageRows, smooth } from './lineage';
export { bin, move, order, resample, weigh } from './step';
