import type { Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Matches } from 'class-validator';
import { Author } from './author.js';

/**
 * Table-per-type: each class keeps its own columns in its own table, and the API is that of a single-table hierarchy.
 * A plain `Payment` is cash; `AnyPayment` is the family.
 */
@Entity({ inheritance: 'tpt' })
export class Payment {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @ManyToOne(() => Author)
  payee!: Rel<Author>;

  @Property({ type: 'decimal', precision: 10, scale: 2 })
  amount!: string;

  @Property({ type: 'date' })
  paidOn!: string;
}

@Entity()
export class CardPayment extends Payment {
  @Property({ type: 'text' })
  @Matches(/^\d{4}$/, { message: 'give the last four digits of the card' })
  lastFour!: string;
}

@Entity()
export class BankTransfer extends Payment {
  @Property({ type: 'text' })
  reference!: string;
}
