import { PrimaryKeyProp, type Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, Property } from '@mikro-orm/decorators/legacy';
import { Forum } from './forum.js';
import { Message } from './message.js';
import { Company, University } from './organisation.js';
import { Person } from './person.js';

// Links that carry data. Each is keyed by its two ends: the key's index serves the first, and another the second.

const firstEnd = { primary: true, deleteRule: 'cascade' } as const;
const secondEnd = { ...firstEnd, index: true } as const;

@Entity()
export class Friendship {
  [PrimaryKeyProp]?: ['person', 'friend'];

  @ManyToOne(() => Person, firstEnd)
  person!: Rel<Person>;

  @ManyToOne(() => Person, secondEnd)
  friend!: Rel<Person>;

  @Property({ type: 'datetime', defaultRaw: 'now()' })
  creationDate!: Date;
}

@Entity()
export class Membership {
  [PrimaryKeyProp]?: ['forum', 'person'];

  @ManyToOne(() => Forum, firstEnd)
  forum!: Rel<Forum>;

  @ManyToOne(() => Person, secondEnd)
  person!: Rel<Person>;

  @Property({ type: 'datetime', defaultRaw: 'now()' })
  joinDate!: Date;
}

@Entity({ tableName: 'message_like' })
export class Like {
  [PrimaryKeyProp]?: ['person', 'message'];

  @ManyToOne(() => Person, firstEnd)
  person!: Rel<Person>;

  @ManyToOne(() => Message, secondEnd)
  message!: Rel<Message>;

  @Property({ type: 'datetime', defaultRaw: 'now()' })
  creationDate!: Date;
}

@Entity()
export class Study {
  [PrimaryKeyProp]?: ['person', 'university'];

  @ManyToOne(() => Person, firstEnd)
  person!: Rel<Person>;

  @ManyToOne(() => University, secondEnd)
  university!: Rel<University>;

  @Property({ type: 'integer' })
  classYear!: number;
}

@Entity()
export class Employment {
  [PrimaryKeyProp]?: ['person', 'company'];

  @ManyToOne(() => Person, firstEnd)
  person!: Rel<Person>;

  @ManyToOne(() => Company, secondEnd)
  company!: Rel<Company>;

  @Property({ type: 'integer' })
  workFrom!: number;
}
