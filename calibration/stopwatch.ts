/** Gives the milliseconds since it was started. It serves limits on time, and no figure depends on it otherwise. */
export function stopwatch(): () => number {
  const startMs = performance.now();
  return () => performance.now() - startMs;
}
