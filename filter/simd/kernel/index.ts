export { leap, reweighLeaps, sumMarked } from './leaps';
export { extend, generation, smooth, weighAncestors } from './lineage';
export { bin, move, order, resample, weigh } from './step';
export { chooseBranch, weighPaths } from './substeps';
