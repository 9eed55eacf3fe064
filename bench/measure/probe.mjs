// Loaded into every server, and idle until the benchmark asks it something.
import { Session } from 'node:inspector/promises';
import { GCProfiler, getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { isMainThread } from 'node:worker_threads';

const heapUsed = () => getHeapStatistics().used_heap_size;
let session, collections, heapAtStart;

const commands = {
  usage() {
    const { user, system } = process.cpuUsage();
    return { resident: process.memoryUsage.rss(), cpu: (user + system) / 1000 };
  },
  liveHeap() {
    setFlagsFromString('--expose-gc');
    runInNewContext('gc')();
    return heapUsed();
  },
  startAllocations() {
    collections = new GCProfiler();
    collections.start();
    heapAtStart = heapUsed();
  },
  stopAllocations() {
    const used = ({ heapStatistics }) => heapStatistics.usedHeapSize;
    const growth = heapUsed() - heapAtStart;
    return collections.stop().statistics.reduce((sum, gc) => sum + used(gc.beforeGC) - used(gc.afterGC), growth);
  },
  async startProfile() {
    session = new Session();
    session.connect();
    await session.post('Profiler.enable');
    await session.post('Profiler.setSamplingInterval', { interval: 200 });
    await session.post('Profiler.start');
  },
  async stopProfile() {
    const { profile } = await session.post('Profiler.stop');
    session.disconnect();
    return profile;
  },
};

if (isMainThread && process.send) {
  process.on('message', async (command) => process.send({ answer: await commands[command]() }));
  // However the benchmark ends, no server outlives it.
  process.on('disconnect', () => process.exit());
}
