import { Collection, type Opt, type Rel } from '@mikro-orm/core';
import { Entity, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Forum } from './forum.js';
import { Employment, Friendship, Like, Membership, Study } from './links.js';
import { Message } from './message.js';
import { City } from './place.js';
import { Tag } from './tag.js';

@Entity()
export class Person {
  @PrimaryKey({ type: 'bigint' })
  id!: bigint;

  @Property({ type: 'text' })
  firstName!: string;

  @Property({ type: 'text' })
  lastName!: string;

  @Property({ type: 'text' })
  gender!: string;

  @Property({ type: 'date' })
  birthday!: string;

  @Property({ type: 'datetime' })
  creationDate!: Date;

  @Property({ type: 'text' })
  locationIp!: string;

  @Property({ type: 'text' })
  browserUsed!: string;

  @Property({ type: 'string[]', defaultRaw: "'{}'" })
  emails: Opt<string[]> = [];

  @Property({ type: 'string[]', defaultRaw: "'{}'" })
  languages: Opt<string[]> = [];

  @ManyToOne(() => City, { index: true })
  city!: Rel<City>;

  @OneToMany(() => Message, (message) => message.creator)
  messages = new Collection<Message>(this);

  @ManyToMany(() => Tag)
  interests = new Collection<Tag>(this);

  /** The files list a friendship once, so a person's friends are `knows` and `knownBy` together. */
  @ManyToMany({ entity: () => Person, pivotEntity: () => Friendship })
  knows = new Collection<Person>(this);

  @ManyToMany(() => Person, (person) => person.knows)
  knownBy = new Collection<Person>(this);

  @OneToMany(() => Friendship, (friendship) => friendship.person)
  friendships = new Collection<Friendship>(this);

  @OneToMany(() => Forum, (forum) => forum.moderator)
  moderatedForums = new Collection<Forum>(this);

  @OneToMany(() => Membership, (membership) => membership.person)
  memberships = new Collection<Membership>(this);

  @OneToMany(() => Like, (like) => like.person)
  likes = new Collection<Like>(this);

  @OneToMany(() => Study, (study) => study.person)
  studies = new Collection<Study>(this);

  @OneToMany(() => Employment, (employment) => employment.person)
  employments = new Collection<Employment>(this);
}
