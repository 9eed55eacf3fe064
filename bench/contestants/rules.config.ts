import { defineConfig } from 'cladeql';
import { Forum } from '../../examples/social/model/forum.js';
import { Message } from '../../examples/social/model/message.js';
import { Person } from '../../examples/social/model/person.js';
import { Tag } from '../../examples/social/model/tag.js';
import open from './open.config.js';

// Each rule is "the viewer's own, or public". Every row is public, so results equal those with no rules and the
// difference is the cost of checking. The viewer is a plain header, which leaves out the cost of any signature.
export default defineConfig<string>({
  ...open,
  access: {
    viewer: ({ headers }) => (typeof headers['x-viewer'] === 'string' ? headers['x-viewer'] : null),
    rules(allow) {
      const is = (viewer: string | null) => ({ id: { in: viewer === null ? [] : [viewer] } });
      allow(Message, { read: (viewer) => ({ or: [{ creator: is(viewer) }, { length: { lte: 5000 } }] }) });
      allow(Person, { read: (viewer) => ({ or: [is(viewer), { birthday: { lt: '2010-01-01' } }] }) });
      allow(Forum, { read: (viewer) => ({ or: [{ moderator: is(viewer) }, { title: { neq: 'Private' } }] }) });
      allow(Tag, { read: true });
    },
  },
});
