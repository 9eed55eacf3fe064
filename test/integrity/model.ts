import { Collection, DeferMode } from '@mikro-orm/core';
import {
  Embeddable,
  Embedded,
  Entity,
  Enum,
  ManyToMany,
  ManyToOne,
  OneToMany,
  OneToOne,
  PrimaryKey,
  Property,
  Unique,
} from '@mikro-orm/decorators/legacy';
import { Restrict } from 'cladeql';

@Entity()
export class Owner {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @OneToMany(() => Contact, (contact) => contact.owner, { orderBy: { rank: 'desc' } })
  contacts = new Collection<Contact>(this);
}

@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Contact {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @ManyToOne(() => Owner) owner!: Owner;
  @Property({ type: 'integer', nullable: true }) rank?: number;
}

@Entity({ discriminatorValue: 'primary' })
@Unique({ properties: ['owner'] })
export class PrimaryContact extends Contact {
  @Property({ type: 'text', nullable: true, unique: true }) code?: string;
  @Property({ type: 'text', nullable: true, unique: true }) badge?: string;
  @OneToOne(() => Owner, { nullable: true }) deputy?: Owner;
}

@Entity({ discriminatorValue: 'emergency' })
export class EmergencyContact extends PrimaryContact {}

@Entity({ discriminatorValue: 'extra' })
@Unique({ properties: ['owner', 'rank'], deferMode: DeferMode.INITIALLY_DEFERRED })
export class ExtraContact extends Contact {
  @Property({ type: 'text', nullable: true }) code?: string;
}

@Embeddable()
export class Place {
  @Property({ type: 'text' }) city!: string;
  @Property({ type: 'text', nullable: true }) floor?: string;
}

@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class Ticket {
  @PrimaryKey({ type: 'integer' }) id!: number;
}

@Entity({ discriminatorValue: 'bug' })
export class Bug extends Ticket {
  @Enum({ items: ['low', 'high'] }) level!: string;
}

@Entity({ discriminatorValue: 'idea' })
export class Idea extends Ticket {
  @Enum({ items: ['high', 'someday'] }) level!: string;
  @ManyToMany(() => Label) backers = new Collection<Label>(this);
}

@Entity({ discriminatorValue: "o'clock" })
export class Visit extends Ticket {
  @Embedded(() => Place) place!: Place;
  @ManyToOne(() => Owner) host!: Owner;
}

@Entity({ inheritance: 'tpt' })
export class Payment {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'integer', default: 0 }) amount = 0;
  @ManyToMany({ entity: () => Label, pivotTable: 'labelling', discriminator: 'labelled' })
  labels = new Collection<Label>(this);
}

@Entity()
export class Card extends Payment {}

@Entity()
export class Transfer extends Payment {}

@Entity()
export class Voucher extends Payment {}

@Entity()
export class Label {
  @PrimaryKey({ type: 'integer' }) id!: number;
}

@Entity()
export class Note {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @ManyToOne(() => [Ticket, Payment], { nullable: true, deleteRule: 'cascade' }) about?: Ticket | Payment;
  @ManyToOne(() => [Note, Owner], { nullable: true }) see?: Note | Owner | null;
  @ManyToOne(() => [Bug, Card], { nullable: true, deleteRule: 'restrict' }) proof?: Bug | Card;
  @ManyToOne(() => Bug, { nullable: true }) bug?: Bug;
  @ManyToOne(() => Card, { nullable: true, deleteRule: 'cascade' }) card?: Card;
  @Restrict(() => [Card, Transfer]) @ManyToOne(() => Payment, { nullable: true }) banked?: Payment;
  @Restrict(() => [Voucher]) @ManyToOne(() => Payment, { nullable: true }) gift?: Payment;
  @Restrict(() => [Bug, Idea]) @ManyToMany(() => Ticket) tickets = new Collection<Ticket>(this);
  @ManyToMany({ entity: () => Label, pivotTable: 'labelling', discriminator: 'labelled' })
  labels = new Collection<Label>(this);
}

export const entities = [
  ...[Owner, Contact, PrimaryContact, EmergencyContact, ExtraContact, Place, Ticket, Bug, Idea, Visit],
  ...[Payment, Card, Transfer, Voucher, Label, Note],
];
