import 'reflect-metadata';
import { Collection, type Rel } from '@mikro-orm/core';
import {
  Embeddable,
  Embedded,
  Entity,
  Formula,
  ManyToMany,
  ManyToOne,
  OneToMany,
  PrimaryKey,
  Property,
  Unique,
} from '@mikro-orm/decorators/legacy';
import { type Context, Gathers, Needs, Tree } from 'cladeql';
import { Arg, Authorized, Ctx, Field, ID, Int, Mutation, ObjectType, Query, Resolver } from 'type-graphql';
import type { TestApp } from '../support/app.js';

export interface Viewer {
  id: number;
  roles?: string[];
}

@ObjectType()
@Embeddable()
export class Address {
  @Field(() => String) @Property({ type: 'text' }) city!: string;
  @Authorized('admin') @Field(() => String, { nullable: true }) @Property({ type: 'text' }) street!: string;
}

@ObjectType()
@Entity({ tableName: 'person' })
export class Person {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Field(() => String) @Property({ type: 'text' }) name!: string;
  @Field(() => String) @Property({ type: 'text', unique: true }) email!: string;
  @Field(() => String) @Formula('upper(email)', { type: 'text' }) loudEmail!: string;
  @Field(() => Int) @Formula('length(email)', { type: 'integer' }) emailLength!: number;
  @Authorized('admin') @Field(() => Int, { nullable: true }) @Property({ type: 'integer' }) salary!: number;
  @Field(() => Address) @Embedded(() => Address) address!: Address;
  @Authorized('admin')
  @Field(() => Person, { nullable: true })
  @ManyToOne(() => Person, { nullable: true })
  @Tree()
  boss!: Person | null;
  @Field(() => [Person]) @OneToMany(() => Person, 'boss') reports = new Collection<Person>(this);
  @Field(() => [Doc]) @OneToMany(() => Doc, 'author') docs = new Collection<Doc>(this);
  @Field(() => [Club])
  @ManyToMany({ entity: () => Club, pivotEntity: () => Seat })
  clubs = new Collection<Club>(this);

  @Field(() => String) @Needs('email') get domain(): string {
    return this.email.split('@')[1]!;
  }

  @Field(() => [String]) @Needs('docs') get titles(): string[] {
    return this.docs.map((doc) => doc.title);
  }
}

@Entity()
export class Folder {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) name!: string;
  @ManyToOne(() => Folder, { nullable: true }) @Tree() parent!: Folder | null;
  @OneToMany(() => Folder, 'parent') children = new Collection<Folder>(this);
  @OneToMany(() => Doc, 'folder') docs = new Collection<Doc>(this);
  @Gathers(() => Memo, 'folder') memos?: Iterable<Memo>;
}

@Entity({ abstract: true, discriminatorColumn: 'kind', orderBy: { score: 'desc' } })
@Unique({ properties: ['folder', 'title'] })
export abstract class Doc {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) title!: string;
  @Property({ type: 'boolean', default: false }) draft!: boolean;
  @Property({ type: 'integer', default: 0, hidden: true }) score!: number;
  @ManyToOne(() => Person, { nullable: true, eager: true }) author!: Rel<Person> | null;
  @ManyToOne(() => Folder, { nullable: true }) folder!: Folder | null;
  @Property({ type: 'integer', fieldName: 'folder_id', persist: false, nullable: true }) folderId?: number;
}

@Entity()
export class Memo extends Doc {}

@Entity()
export class Report extends Doc {}

@ObjectType()
@Entity()
export class Club {
  @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
  @Field(() => [Person])
  @ManyToMany({ entity: () => Person, mappedBy: 'clubs', eager: true })
  members = new Collection<Person>(this);

  @Field(() => [String]) @Needs('members.email') get addresses(): string[] {
    return this.members.map((member) => member.email);
  }
}

@Entity()
export class Seat {
  @ManyToOne(() => Person, { primary: true }) person!: Rel<Person>;
  @ManyToOne(() => Club, { primary: true }) club!: Club;
  @Property({ type: 'boolean', default: false }) secret!: boolean;
}

@Entity()
export class Voucher {
  @PrimaryKey({ type: 'text' }) code!: string;
  @Property({ type: 'integer' }) worth!: number;
}

@Resolver()
export class Operations {
  @Query(() => String) ping(): string {
    return 'pong';
  }

  @Authorized() @Query(() => String) touch(): string {
    return 'read';
  }

  @Mutation(() => String, { name: 'touch' }) touchAll(): string {
    return 'written';
  }

  @Authorized('admin') @Query(() => String) audit(): string {
    return 'fine';
  }

  /** Each way in which code can name a row. */
  @Query(() => [Doc], { nullable: 'items' })
  async named(@Arg('id', () => Int) id: number, @Ctx() { em }: Context): Promise<unknown[]> {
    return [await em.fork().findOne(Doc, id), em.getReference(Doc, id), { id, __typename: 'Memo' }];
  }

  @Query(() => [Person]) everyone(@Ctx() { em }: Context): Promise<Person[]> {
    return em.findAll(Person, { orderBy: { id: 'asc' } });
  }
}

export const entities = [Address, Person, Folder, Doc, Memo, Report, Club, Seat, Voucher];

export const [ANN, BOB, ADMIN] = [{ id: 1 }, { id: 2 }, { id: 3, roles: ['admin'] }] as [Viewer, Viewer, Viewer];

export async function fill(app: Pick<TestApp, 'sql' | 'reset'>): Promise<void> {
  await app.reset();
  await app.sql(`do $$ begin
    insert into person (name, email, salary, address_city, address_street, boss_id) values
      ('Ann', 'ann@a.test', 10, 'Oslo', 'First', null), ('Bob', 'bob@b.test', 20, 'Rome', 'Second', 1);
    insert into folder (name, parent_id) values ('top', null), ('vault', 1), ('low', 2), ('side', 1);
    insert into doc (kind, title, draft, score, author_id, folder_id) values
      ('memo', 'hello', false, 11, 1, 1), ('memo', 'plot', true, 33, 2, 1), ('report', 'sales', false, 22, 2, 2);
    insert into club default values;
    insert into seat (person_id, club_id, secret) values (1, 1, false), (2, 1, true);
    insert into voucher (code, worth) values ('free', 5);
  end $$`);
}

/** The data, and each error as its path and code. */
export function outcome({ data, errors }: { data?: unknown; errors?: readonly object[] }) {
  const coded = (errors ?? []) as { path?: unknown[]; extensions: { code: string } }[];
  return { data, errors: coded.map(({ path, extensions }) => `${path?.join('.')} ${extensions.code}`) };
}
