// AssemblyScript. The host owns the memory and lays out these two records; see ../simd-engine.ts.

/** `Coefficients`, as 32-bit floats. */
@unmanaged
export class Period {
  theta: f32;
  deviation: f32;
  jumpRate: f32;
  jumpMean: f32;
  jumpVariance: f32;
  persistence: f32;
  leverage: f32;
  residualVariance: f32;
  drift: f32;
  heaviness: f32;
  substeps: f32;
  substepPersistence: f32;
  substepSd: f32;
  rho: f32;
  varianceJump: f32;
}

/** Sizes, and the addresses of the working space that all clouds share. */
@unmanaged
export class Workspace {
  /** Of one value for each particle. */
  bytes: usize;
  bucketCount: u32;
  /** 64-bit floats for the host to read. */
  results: usize;
  normals: usize;
  weights: usize;
  volatilities: usize;
  jumpShares: usize;
  ancestors: usize;
  moved: usize;
  buckets: usize;
  bucketEnds: usize;
  parents: usize;
  /** These three only with substeps. The ends are of each particle's two paths through the period. */
  noise: usize;
  calmEnds: usize;
  jumpEnds: usize;
}
