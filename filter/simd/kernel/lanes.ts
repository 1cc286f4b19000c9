// AssemblyScript. The kernel follows the scalar engine stage by stage; the reasoning is written there.

import { LARGEST_SHOCK, LOG_VARIANCE_RANGE, MARK_GRID } from '../../limits';

/** exp(x / 2) = 2^(x * HALF_LOG2_E) */
export const HALF_LOG2_E: f32 = <f32>(0.5 * Math.LOG2E);

// V8 rebuilds a vector literal from integer registers on every pass of a loop. Loading it from memory is cheaper.
const HELD = memory.data(16, 16);
const HALF = memory.data<f32>([0.5, 0.5, 0.5, 0.5], 16);
/** 1.5 * 2^23. Adding it leaves the nearest integer in a float's low bits. */
const ROUNDER = memory.data<f32>([12582912, 12582912, 12582912, 12582912], 16);
/** Interpolates 2^x at the Chebyshev nodes of [-1/2, 1/2], from the highest power down. */
const POLYNOMIAL = memory.data<f32>([0.00133908634, 0.00967603192, 0.0555035711, 0.240221075, 0.693147188, 1.00000008]);
/** 2^30, and 1.5 * 2^38. Adding the second leaves the nearest multiple of 2^15 in a float's low bits. */
const SPLIT = memory.data<f32>([1073741824, 412316860416]);
const TO_BASE_2 = memory.data<f32>([HALF_LOG2_E]);
const LEVEL_BOUNDS = memory.data<f32>([<f32>-LOG_VARIANCE_RANGE, <f32>LOG_VARIANCE_RANGE]);
const SHOCK_BOUNDS = memory.data<f32>([<f32>-LARGEST_SHOCK, <f32>LARGEST_SHOCK]);
/** 2 log2(e) / (2k + 1), from the highest power of the series for the inverse hyperbolic tangent down. */
const LOG_SERIES = memory.data<f32>([0.320598898, 0.412198583, 0.577078016, 0.961796694, 2.88539008]);
const WEIGHT_EXPONENT_BOUNDS = memory.data<f32>([-80, 0]);

/** Operations on four 32-bit lanes that WebAssembly lacks. Methods rather than functions, so `@inline` is valid. */
export class Lanes {
  /** V8 moves arithmetic down into the loop that uses it, divisions included. It cannot move a load past a store. */
  @inline static of(value: f32): v128 {
    store<f32>(HELD, value);
    return v128.load32_splat(HELD);
  }

  @inline static ofInteger(value: i32): v128 {
    store<i32>(HELD, value);
    return v128.load32_splat(HELD);
  }

  @inline static held(value: v128): v128 {
    v128.store(HELD, value);
    return v128.load(HELD);
  }

  /** a b + c */
  @inline static affine(a: v128, b: v128, c: v128): v128 {
    return f32x4.add(f32x4.mul(a, b), c);
  }

  @inline static clamp(x: v128, lowest: v128, highest: v128): v128 {
    return f32x4.pmin(highest, f32x4.pmax(lowest, x));
  }

  @inline static within(x: v128, bounds: usize): v128 {
    return Lanes.clamp(x, v128.load32_splat(bounds), v128.load32_splat(bounds, 4));
  }

  @inline static limitShock(shock: v128): v128 {
    return Lanes.within(shock, SHOCK_BOUNDS);
  }

  @inline static limitLevel(level: v128): v128 {
    return Lanes.within(level, LEVEL_BOUNDS);
  }

  @inline static level(logVariance: v128, theta: v128): v128 {
    return Lanes.limitLevel(f32x4.sub(logVariance, theta));
  }

  @inline static volatility(level: v128): v128 {
    return Lanes.exp2(f32x4.mul(level, v128.load32_splat(TO_BASE_2)));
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

  /** Four 16-bit values of `table`, at the four 32-bit indices stored from `places` on. */
  @inline static gatherShort(table: usize, places: usize): v128 {
    let values = i32x4.splat(0);
    values = v128.load16_lane(table + (load<u32>(places) << 1), values, 0);
    values = v128.load16_lane(table + (load<u32>(places, 4) << 1), values, 2);
    values = v128.load16_lane(table + (load<u32>(places, 8) << 1), values, 4);
    return v128.load16_lane(table + (load<u32>(places, 12) << 1), values, 6);
  }

  /** For 0 <= x < 2^22, as integers. A whole x may come out one too low. It is far cheaper than `trunc_sat`. */
  @inline static floor(x: v128): v128 {
    const rounder = v128.load(ROUNDER);
    return i32x4.sub(f32x4.add(f32x4.sub(x, v128.load(HALF)), rounder), rounder);
  }

  /** For 0 <= x <= 1, the integer nearest to 2^30 x. It is made in two halves, which is cheaper than `trunc_sat`. */
  @inline static fixedPoint(x: v128): v128 {
    const scaled = f32x4.mul(x, v128.load32_splat(SPLIT));
    const coarse = v128.load32_splat(SPLIT, 4);
    const rounder = v128.load(ROUNDER);
    const high = f32x4.add(scaled, coarse);
    const low = f32x4.add(f32x4.sub(scaled, f32x4.sub(high, coarse)), rounder);
    return i32x4.add(i32x4.shl(high, 15), i32x4.sub(low, rounder));
  }

  /** 2^x for |x| < 120, to a relative error of 2e-7. */
  @inline static exp2(x: v128): v128 {
    const rounder = v128.load(ROUNDER);
    const shifted = f32x4.add(x, rounder);
    const rest = f32x4.sub(x, f32x4.sub(shifted, rounder));
    let power = Lanes.affine(v128.load32_splat(POLYNOMIAL), rest, v128.load32_splat(POLYNOMIAL, 4));
    power = Lanes.affine(power, rest, v128.load32_splat(POLYNOMIAL, 8));
    power = Lanes.affine(power, rest, v128.load32_splat(POLYNOMIAL, 12));
    power = Lanes.affine(power, rest, v128.load32_splat(POLYNOMIAL, 16));
    power = Lanes.affine(power, rest, v128.load32_splat(POLYNOMIAL, 20));
    return i32x4.add(power, i32x4.shl(shifted, 23));
  }

  /** For a positive, normal x. Near 1 the error is as small, relative to the result, as elsewhere. */
  @inline static log2(x: v128): v128 {
    // 0x3f3504f3 is the square root of a half: the exponent is chosen to leave a mantissa between it and twice it.
    const exponent = i32x4.shr_s(i32x4.sub(x, i32x4.splat(0x3f3504f3)), 23);
    const mantissa = i32x4.sub(x, i32x4.shl(exponent, 23));
    const ratio = f32x4.div(f32x4.sub(mantissa, f32x4.splat(1)), f32x4.add(mantissa, f32x4.splat(1)));
    const square = f32x4.mul(ratio, ratio);
    let series = Lanes.affine(v128.load32_splat(LOG_SERIES), square, v128.load32_splat(LOG_SERIES, 4));
    series = Lanes.affine(series, square, v128.load32_splat(LOG_SERIES, 8));
    series = Lanes.affine(series, square, v128.load32_splat(LOG_SERIES, 12));
    series = Lanes.affine(series, square, v128.load32_splat(LOG_SERIES, 16));
    return Lanes.affine(series, ratio, f32x4.convert_i32x4_s(exponent));
  }

  /** `marked` is a mask. See ../../marks.ts. */
  @inline static withMark(x: v128, marked: v128): v128 {
    const half = v128.and(v128.load(HALF), marked);
    const steps = f32x4.nearest(f32x4.sub(f32x4.mul(x, f32x4.splat(<f32>MARK_GRID)), half));
    return f32x4.mul(f32x4.add(steps, half), f32x4.splat(<f32>(1 / MARK_GRID)));
  }

  @inline static isMarked(x: v128): v128 {
    const steps = f32x4.mul(x, f32x4.splat(<f32>MARK_GRID));
    return f32x4.ne(steps, f32x4.nearest(steps));
  }

  /** 2^x held between 2^-80 and 1, which keeps weights clear of zero and of subnormal numbers. */
  @inline static boundedExp2(x: v128): v128 {
    return Lanes.exp2(Lanes.within(x, WEIGHT_EXPONENT_BOUNDS));
  }
}
