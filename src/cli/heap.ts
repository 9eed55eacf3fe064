import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves together. Node 20 stops here by itself; Node 24 goes on to 128 MB on a large machine. */
const YOUNG_BYTES = 32 * 2 ** 20;

function youngBytes(): number {
  return getHeapSpaceStatistics().find((space) => space.space_name === 'new_space')?.space_size ?? 0;
}

/**
 * V8 sizes its heap by the machine's memory, so a server with 50 MB of live data can hold 400 MB. Its maximum sizes are
 * fixed once it runs, but its growth is not. Heap flags of the user's own turn this off.
 */
export function keepHeapSmall(): void {
  const flags = [...process.execArgv, process.env.NODE_OPTIONS].join(' ');
  if (/semi[-_]space|heap[-_]growing/.test(flags)) return;
  setFlagsFromString('--heap-growing-percent=30');
  let factor: number | undefined;
  const steer = (): void => {
    const wanted = youngBytes() > YOUNG_BYTES / 2 ? 1 : 2;
    if (wanted !== factor) setFlagsFromString(`--semi-space-growth-factor=${(factor = wanted)}`);
  };
  steer();
  new PerformanceObserver(steer).observe({ entryTypes: ['gc'] });
}
