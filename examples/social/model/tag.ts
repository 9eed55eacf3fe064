import { Collection } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Gathers, Tree } from 'cladeql';
import { Tagged } from './tagged.js';

@Entity()
export class TagClass {
  @PrimaryKey({ type: 'bigint' })
  id!: bigint;

  @Property({ type: 'text' })
  name!: string;

  @Property({ type: 'text' })
  url!: string;

  @ManyToOne(() => TagClass, { nullable: true, index: true })
  @Tree()
  superclass?: TagClass | null;

  @OneToMany(() => TagClass, (tagClass) => tagClass.superclass)
  subclasses = new Collection<TagClass>(this);

  @OneToMany(() => Tag, (tag) => tag.tagClass)
  tags = new Collection<Tag>(this);
}

@Entity()
export class Tag {
  @PrimaryKey({ type: 'bigint' })
  id!: bigint;

  @Property({ type: 'text', unique: true })
  name!: string;

  @Property({ type: 'text' })
  url!: string;

  @ManyToOne(() => TagClass, { index: true })
  tagClass!: TagClass;

  @Gathers(() => Tagged, 'tags')
  readonly tagged?: Iterable<Tagged>;
}
