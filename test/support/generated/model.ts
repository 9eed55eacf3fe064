import 'reflect-metadata';
import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, Filter, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { annotate, Gathers, Tree } from 'cladeql';
import { Field, ID, Int, InterfaceType, ObjectType } from 'type-graphql';

// One interface over a single-table hierarchy, a table-per-type one and a lone table, with every kind of navigation.

@InterfaceType()
export abstract class Item {
  @Field(() => ID) id!: number | string;
  @Field(() => String, { nullable: true }) title!: string | null;
  @Field(() => Int, { nullable: true }) rank!: number | null;
  @Field(() => Date) at!: Date;
  @Field(() => Owner, { nullable: true }) owner!: Rel<Owner> | null;
  @Field(() => [Label]) labels!: Iterable<Label>;
  @Field(() => [Note]) notes!: Iterable<Note>;
}

@Entity()
export class Owner {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text' }) name!: string;
  @Property({ type: 'boolean', nullable: true }) active!: boolean | null;
  @Property({ type: 'decimal', precision: 8, scale: 2, nullable: true }) balance!: string | null;
  @ManyToOne(() => Owner, { nullable: true }) @Tree() boss!: Owner | null;
  @ManyToOne(() => Photo, { nullable: true, eager: true }) portrait!: Rel<Photo> | null;
  @OneToMany(() => Owner, 'boss') reports = new Collection<Owner>(this);
  @OneToMany(() => Asset, 'owner') assets = new Collection<Asset>(this);
  @OneToMany(() => Media, 'owner') media = new Collection<Media>(this);
  @OneToMany(() => Payment, 'owner') payments = new Collection<Payment>(this);
  @Gathers(() => Item, 'owner') items?: Iterable<Item>;
}

@Entity()
export class Label {
  @PrimaryKey({ type: 'text' }) id!: string;
  @Property({ type: 'integer', nullable: true }) weight!: number | null;
  @Gathers(() => Item, 'labels') items?: Iterable<Item>;
}

@Entity()
export class Note {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'integer' }) stars!: number;
  @ManyToOne(() => [Asset, Payment, Page], { nullable: true }) subject!: Rel<Item> | null;
}
annotate(Note, { members: { subject: [Field(() => Item, { nullable: true })] } });

@InterfaceType({ implements: Item })
@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Asset {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text', nullable: true }) title!: string | null;
  @Property({ type: 'integer', nullable: true }) rank!: number | null;
  @Property({ type: 'datetime' }) at!: Date;
  @ManyToOne(() => Owner, { nullable: true }) owner!: Rel<Owner> | null;
  @ManyToMany({ entity: () => Label, pivotTable: 'labelling', discriminator: 'item' })
  labels = new Collection<Label>(this);
  @OneToMany(() => Note, 'subject') notes = new Collection<Note>(this);
}

@Entity()
export class Memo extends Asset {
  @Property({ type: 'text', nullable: true }) body!: string | null;
}

@Entity({ abstract: true })
export abstract class Media extends Asset {
  @Property({ type: 'integer' }) bytes!: number;
}

@Entity()
export class Photo extends Media {}

@Entity()
export class Panorama extends Photo {
  @Property({ type: 'integer', nullable: true }) degrees!: number | null;
}

@Entity()
export class Clip extends Media {}

@ObjectType({ implements: Item })
@Entity({ inheritance: 'tpt' })
export class Payment {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'string', nullable: true, fieldName: 'reference' }) title!: string | null;
  @Property({ type: 'smallint', nullable: true }) rank!: number | null;
  @Property({ type: 'datetime', fieldName: 'paid_at' }) at!: Date;
  @ManyToOne(() => Owner, { nullable: true, fieldName: 'payer_id' }) owner!: Rel<Owner> | null;
  @ManyToMany({ entity: () => Label, pivotTable: 'labelling', discriminator: 'item' })
  labels = new Collection<Label>(this);
  @OneToMany(() => Note, 'subject') notes = new Collection<Note>(this);
}

@Entity()
export class Card extends Payment {
  @Property({ type: 'text', nullable: true }) brand!: string | null;
}

@Entity()
export class GoldCard extends Card {
  @Property({ type: 'integer' }) points!: number;
}

@Entity()
export class Transfer extends Payment {}

@ObjectType({ implements: Item })
@Entity()
@Filter({ name: 'live', cond: { archived: false }, default: true })
export class Page {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'text', fieldName: 'heading' }) title!: string;
  @Property({ type: 'integer', nullable: true }) rank!: number | null;
  @Property({ type: 'datetime' }) at!: Date;
  @Property({ type: 'boolean' }) archived!: boolean;
  @ManyToOne(() => Owner, { nullable: true }) owner!: Rel<Owner> | null;
  @ManyToMany({ entity: () => Label, pivotTable: 'labelling', discriminator: 'item' })
  labels = new Collection<Label>(this);
  @OneToMany(() => Note, 'subject') notes = new Collection<Note>(this);
}

export const entities = [
  Owner,
  Label,
  Note,
  Asset,
  Memo,
  Media,
  Photo,
  Panorama,
  Clip,
  Payment,
  Card,
  GoldCard,
  Transfer,
  Page,
];
