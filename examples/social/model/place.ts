import { Collection } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Tree } from 'cladeql';
import { Organisation } from './organisation.js';
import { Person } from './person.js';

@Entity({ abstract: true, discriminatorColumn: 'type' })
export abstract class Place {
  @PrimaryKey({ type: 'bigint' })
  id!: bigint;

  @Property({ type: 'text', index: true })
  name!: string;

  @Property({ type: 'text' })
  url!: string;

  @ManyToOne(() => Place, { nullable: true, index: true })
  @Tree()
  partOf?: Place | null;

  @OneToMany(() => Place, (place) => place.partOf)
  parts = new Collection<Place>(this);

  @OneToMany(() => Organisation, (organisation) => organisation.place)
  organisations = new Collection<Organisation>(this);
}

@Entity({ discriminatorValue: 'city' })
export class City extends Place {
  @OneToMany(() => Person, (person) => person.city)
  residents = new Collection<Person>(this);
}

@Entity({ discriminatorValue: 'country' })
export class Country extends Place {}

@Entity({ discriminatorValue: 'continent' })
export class Continent extends Place {}
