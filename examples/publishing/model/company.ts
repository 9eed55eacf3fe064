import { Collection } from '@mikro-orm/core';
import { Embeddable, Embedded, Entity, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Matches } from 'class-validator';
import { Author } from './author.js';
import { TaxNumberType } from './tax-number.js';

@Embeddable()
export class Address {
  @Property({ type: 'text' })
  street!: string;

  @Property({ type: 'text' })
  city!: string;
}

@Entity()
export class Company {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Property({ type: 'text' })
  name!: string;

  @Property({ type: TaxNumberType, unique: true })
  @Matches(/^\d{2}-?\d{7}$/, { message: 'a tax number has nine digits, as in 00-1234567' })
  taxNumber!: string;

  @Embedded(() => Address, { nullable: true })
  address?: Address | null;

  @OneToMany(() => Author, (author) => author.company)
  authors = new Collection<Author>(this);
}
