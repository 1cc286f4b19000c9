export { extend, smooth } from './lineage';
export { bin, move, order, resample, weigh } from './step';
