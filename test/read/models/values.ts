import 'reflect-metadata';
import { BigIntType, Collection, DecimalType, type Ref, type Rel, Type, types } from '@mikro-orm/core';
import {
  Embeddable,
  Embedded,
  Entity,
  Enum,
  Formula,
  ManyToOne,
  OneToMany,
  PrimaryKey,
  Property,
} from '@mikro-orm/decorators/legacy';

/** One property of every scalar kind. */
@Entity()
export class Sample {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Property({ type: 'smallint', nullable: true }) small?: number;
  @Property({ type: 'bigint', nullable: true }) big?: bigint;
  @Property({ type: new BigIntType('number'), nullable: true }) bigNumber?: number;
  @Property({ type: 'decimal', precision: 30, scale: 10, nullable: true }) exact?: string;
  @Property({ type: new DecimalType('number'), precision: 6, scale: 2, nullable: true }) price?: number;
  @Property({ type: 'float', nullable: true }) single?: number;
  @Property({ type: 'double', nullable: true }) double?: number;
  @Property({ type: 'boolean', nullable: true }) flag?: boolean;
  @Property({ type: 'text', nullable: true }) text?: string;
  @Property({ type: 'character', length: 4, nullable: true }) padded?: string;
  @Property({ type: 'date', nullable: true }) day?: string;
  @Property({ type: 'datetime', nullable: true }) instant?: Date;
  @Property({ type: 'datetime', columnType: 'timestamp', nullable: true }) local?: Date;
  @Property({ type: 'time', nullable: true }) time?: string;
  @Property({ type: 'interval', nullable: true }) span?: string;
  @Property({ type: 'uuid', nullable: true }) uuid?: string;
  @Property({ type: 'json', nullable: true }) json?: unknown;
  @Property({ type: 'blob', nullable: true }) bytes?: Buffer;
  @Property({ type: 'string', columnType: 'inet', nullable: true }) address?: string;
  @Enum({ items: ['low', 'very-high'], nullable: true }) level?: string;
  @Enum({ items: ['small', 'large'], nativeEnumName: 'sample_size', nullable: true }) size?: string;
  @Enum({ items: [1, 2], nullable: true }) grade?: number;
  @Enum({ items: ['a', 'b'], array: true, nullable: true }) marks?: string[];
  @Enum({ items: ['small', 'large'], nativeEnumName: 'sample_size', array: true, nullable: true }) sizes?: string[];
  @Property({ type: 'string[]', nullable: true }) words?: string[];
  @Property({ type: types.integer, array: true, nullable: true }) counts?: number[];
  @Property({ type: types.datetime, array: true, nullable: true }) instants?: Date[];
  @Property({ type: 'text', hidden: true, nullable: true }) secret?: string;
  @ManyToOne(() => Sample, { nullable: true }) twin?: Sample;
}

@Embeddable()
export class Position {
  @Property({ type: 'double' }) lat!: number;
  @Property({ type: 'datetime', nullable: true }) seenAt?: Date;
}

@Embeddable()
export class Address {
  @Property({ type: 'text' }) streetName!: string;
  @Property({ type: 'integer', nullable: true }) floor?: number;
  @Property({ type: 'string[]', nullable: true }) bells?: string[];
  @Embedded(() => Position, { nullable: true }) position?: Position;
}

@Embeddable({ abstract: true, discriminatorColumn: 'species' })
export abstract class Pet {
  @Enum({ items: ['cat', 'dog'] }) species!: string;
  @Property({ type: 'text' }) name!: string;
}

@Embeddable({ discriminatorValue: 'cat' })
export class Cat extends Pet {
  @Property({ type: 'integer', nullable: true }) lives?: number;
}

@Embeddable({ discriminatorValue: 'dog' })
export class Dog extends Pet {
  @Property({ type: 'boolean', nullable: true }) barks?: boolean;
}

@Embeddable()
export class Size {
  @Property({ type: 'integer' }) width!: number;
  @Property({ type: 'integer' }) depth!: number;

  @Property({ type: 'integer', persist: false })
  get area(): number {
    return this.width * this.depth;
  }
}

@Entity()
export class House {
  @PrimaryKey({ type: 'integer' }) id!: number;
  @Embedded(() => Address, { nullable: true }) inline?: Address;
  @Embedded(() => Address, { object: true, nullable: true }) object?: Address;
  @Embedded(() => Address, { array: true }) former: Address[] = [];
  @Embedded(() => [Cat, Dog], { nullable: true }) pet?: Cat | Dog;
  @Embedded(() => [Cat, Dog], { array: true }) strays: (Cat | Dog)[] = [];
  @Embedded(() => Size, { nullable: true, prefix: false }) size?: Size;
}

/** Stored as digits, shown with a hyphen. */
class CodeType extends Type<string | null, string | null> {
  override convertToDatabaseValue = (shown: string | null) => shown && shown.replace('-', '');
  override convertToJSValue = (stored: string | null) => stored && stored.replace(/^(\d\d)(\d)/, '$1-$2');
  override getColumnType = () => 'text';
}

/** Converted by the database. */
class HexType extends Type<string, string> {
  override convertToDatabaseValueSQL = (key: string) => `decode(${key}, 'hex')`;
  override convertToJSValueSQL = (key: string) => `encode(${key}, 'hex')`;
  override getColumnType = () => 'bytea';
}

/** Stored in cents. */
class MoneyType extends Type<number, number> {
  override convertToDatabaseValue = (amount: number) => amount && Math.round(amount * 100);
  override convertToJSValue = (cents: number) => cents && cents / 100;
  override getColumnType = () => 'integer';
}

@Entity()
export class Product {
  @PrimaryKey({ type: new CodeType() }) id!: string;
  @Property({ type: new HexType(), nullable: true, unique: true }) digest?: string;
  @Property({ type: new MoneyType() }) price!: number;
  @Property({ type: 'integer' }) stock!: number;
  @Formula((columns) => `${columns.stock} * 2`, { type: 'integer' }) doubled?: number;
  @Formula((columns) => `(select count(*) from offer where offer.product_id = ${columns.id})`, {
    type: 'integer',
    lazy: true,
  })
  offerCount?: number;
  @Property({ type: 'text', lazy: true, nullable: true }) manual?: string;
  @Property({ type: 'text', lazy: true, ref: true, nullable: true }) terms?: Ref<string>;
  @Property({ type: 'integer', generated: '(stock + 1) stored', nullable: true }) next?: number;
  @Property({ type: 'text', accessor: 'label', fieldName: 'label' }) private _label = '';
  @OneToMany(() => Offer, 'product') offers = new Collection<Offer>(this);

  get label(): string {
    return this._label.toUpperCase();
  }

  set label(label: string) {
    this._label = label;
  }

  @Property({ type: 'text', persist: false })
  get summary(): string {
    return `${this.id} at ${this.price} (${this.digest ?? 'none'})`;
  }
}

/** Its key is a relation with a custom type, and a calendar day. */
@Entity()
export class Offer {
  @ManyToOne(() => Product, { primary: true }) product!: Rel<Product>;
  @PrimaryKey({ type: 'date' }) day!: string;
  @Property({ type: 'integer' }) percent!: number;
  @OneToMany(() => Claim, 'offer') claims = new Collection<Claim>(this);
}

@Entity()
export class Claim {
  @PrimaryKey({ type: 'uuid' }) id!: string;
  @ManyToOne(() => Offer) offer!: Rel<Offer>;
}

export const entities = [Sample, House, Position, Address, Pet, Cat, Dog, Size, Product, Offer, Claim];
