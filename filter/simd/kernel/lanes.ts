// AssemblyScript. The kernel follows the scalar engine stage by stage; the reasoning is written there.

/** Operations on four 32-bit lanes that WebAssembly lacks. Methods rather than functions, so `@inline` is valid. */
export class Lanes {
  @inline static of(value: f32): v128 {
    return f32x4.splat(value);
  }

  /** a b + c */
  @inline static affine(a: v128, b: v128, c: v128): v128 {
    return f32x4.add(f32x4.mul(a, b), c);
  }

  @inline static clamp(x: v128, lowest: v128, highest: v128): v128 {
    return f32x4.pmin(highest, f32x4.pmax(lowest, x));
  }

  @inline static sum(x: v128): f64 {
    const front = <f64>f32x4.extract_lane(x, 0) + f32x4.extract_lane(x, 1);
    return front + f32x4.extract_lane(x, 2) + f32x4.extract_lane(x, 3);
  }

  /** Four 32-bit values of `table`, at the four indices stored from `places` on. */
  @inline static gather(table: usize, places: usize): v128 {
    let values = v128.load32_splat(table + (load<u32>(places) << 2));
    values = v128.load32_lane(table + (load<u32>(places, 4) << 2), values, 1);
    values = v128.load32_lane(table + (load<u32>(places, 8) << 2), values, 2);
    return v128.load32_lane(table + (load<u32>(places, 12) << 2), values, 3);
  }

  /** 2^x for |x| < 120, to a relative error of 2e-7. */
  @inline static exp2(x: v128): v128 {
    // Adding 1.5 * 2^23 leaves the nearest integer in the low bits, ready to be shifted into an exponent.
    const rounder = Lanes.of(12582912);
    const shifted = f32x4.add(x, rounder);
    const rest = f32x4.sub(x, f32x4.sub(shifted, rounder));
    // Interpolates 2^rest at the Chebyshev nodes of [-1/2, 1/2].
    let power = Lanes.affine(Lanes.of(0.00133908634), rest, Lanes.of(0.00967603192));
    power = Lanes.affine(power, rest, Lanes.of(0.0555035711));
    power = Lanes.affine(power, rest, Lanes.of(0.240221075));
    power = Lanes.affine(power, rest, Lanes.of(0.693147188));
    power = Lanes.affine(power, rest, Lanes.of(1.00000008));
    return i32x4.add(power, i32x4.shl(shifted, 23));
  }

  /** 2^x held between 2^-80 and 1, which keeps weights clear of zero and of subnormal numbers. */
  @inline static boundedExp2(x: v128): v128 {
    return Lanes.exp2(Lanes.clamp(x, Lanes.of(-80), Lanes.of(0)));
  }
}

/** exp(x / 2) = 2^(x * HALF_LOG2_E) */
export const HALF_LOG2_E: f32 = <f32>(0.5 * Math.LOG2E);
