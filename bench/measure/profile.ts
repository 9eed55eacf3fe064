import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../programs.js';
import type { Lane } from './entrant.js';
import { applyLoad } from './load.js';

/** Profiles a lane under load, saves the profile for a viewer, and lists the functions with the most time of their own. */
export async function profile(lane: Lane, name: string, connections: number): Promise<string> {
  await lane.server.probe('startProfile');
  await applyLoad({ port: lane.server.port, connections, next: lane.sendFor(3) });
  const recording = await lane.server.probe('stopProfile');
  const file = join(scratchFolder(), `${name}.cpuprofile`);
  writeFileSync(file, JSON.stringify(recording));

  const samples = new Map<string, number>();
  for (const { callFrame, hitCount = 0 } of recording.nodes) {
    const place = `${callFrame.functionName || '(anonymous)'} ${callFrame.url.split('/').slice(-3).join('/')}`;
    samples.set(place, (samples.get(place) ?? 0) + hitCount);
  }
  const total = [...samples.values()].reduce((sum, count) => sum + count, 0);
  const top = [...samples].sort((a, b) => b[1] - a[1]).slice(0, 25);
  return [file, ...top.map(([place, count]) => `${((100 * count) / total).toFixed(1).padStart(6)}% ${place}`)].join(
    '\n',
  );
}
