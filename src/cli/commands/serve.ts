import { stopRequested } from '../exit.js';
import { keepHeapSmall } from '../heap.js';
import { addressOf, type ServerOptions } from '../options.js';
import { note, print } from '../output.js';
import { prepareDatabase } from '../prepare-database.js';
import { withProject } from '../project.js';

export interface ServeOptions extends ServerOptions {
  readonly migrate?: boolean;
}

export function serve(options: ServeOptions): Promise<void> {
  keepHeapSmall();
  return withProject(options, async (project) => {
    const address = addressOf(options);
    await prepareDatabase(project, options.migrate);
    const stopping = stopRequested();
    const { url } = await project.app.listen(address);
    print(`Serving ${url}`);
    await stopping;
    note('Finishing open requests…');
  });
}
