import { Collection, type Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Employment, Study } from './links.js';
import { Place } from './place.js';

@Entity({ abstract: true, discriminatorColumn: 'type' })
export abstract class Organisation {
  @PrimaryKey({ type: 'bigint' })
  id!: bigint;

  @Property({ type: 'text' })
  name!: string;

  @Property({ type: 'text' })
  url!: string;

  /** A university is in a city, and a company in a country. */
  @ManyToOne(() => Place, { index: true })
  place!: Rel<Place>;
}

@Entity({ discriminatorValue: 'university' })
export class University extends Organisation {
  @OneToMany(() => Study, (study) => study.university)
  studies = new Collection<Study>(this);
}

@Entity({ discriminatorValue: 'company' })
export class Company extends Organisation {
  @OneToMany(() => Employment, (employment) => employment.company)
  employments = new Collection<Employment>(this);
}
