import { defineEntity, EntitySchema, p } from '@mikro-orm/core';
import { annotate, Gathers, Needs, Tree } from 'cladeql';
import { Field, InterfaceType, ObjectType } from 'type-graphql';

// Entities with no decorators of their own.

@InterfaceType()
export abstract class Titled {
  @Field(() => String) title!: string;
}

export const Money = defineEntity({
  name: 'Money',
  embeddable: true,
  properties: { amount: p.decimal(), currencyCode: p.string() },
});

export const Keyed = defineEntity({ name: 'Keyed', abstract: true, properties: { id: p.integer().primary() } });

export const Keeper = defineEntity({
  name: 'Keeper',
  extends: Keyed,
  properties: {
    fullName: p.string(),
    pin: p.string().hidden().nullable(),
    shifts: p.integer().array().nullable(),
    wage: () => p.embedded(Money).nullable(),
    mentor: () => p.manyToOne(Keeper).nullable(),
    animals: () => p.oneToMany(Animal).mappedBy('keeper'),
    latestAnimal: () =>
      p
        .manyToOne(Animal)
        .through(() => Animal)
        .orderBy({ id: 'desc' })
        .nullable(),
  },
});

export const Animal = defineEntity({
  name: 'Animal',
  abstract: true,
  discriminatorColumn: 'species',
  properties: { id: p.integer().primary(), title: p.string(), keeper: () => p.manyToOne(Keeper) },
});

export const Lion = defineEntity({
  name: 'Lion',
  extends: Animal,
  discriminatorValue: 'LION',
  properties: { maneLength: p.integer() },
});
export const Owl = defineEntity({ name: 'Owl', extends: Animal, properties: { mood: p.enum(['calm', 'cross']) } });

export const Building = defineEntity({
  name: 'Building',
  abstract: true,
  inheritance: 'tpt',
  properties: { id: p.integer().primary(), builtIn: p.integer() },
});
export const Aviary = defineEntity({ name: 'Aviary', extends: Building, properties: { perches: p.integer() } });

export class Leaflet {
  id!: number;
  title!: string;
  keeper!: { fullName: string };

  get byline(): string {
    return `${this.title} by ${this.keeper.fullName}`;
  }
}

export class Map extends Leaflet {
  scale!: number;
}

export const LeafletSchema = new EntitySchema({
  class: Leaflet,
  discriminatorColumn: 'kind',
  properties: {
    id: { type: 'integer', primary: true },
    title: { type: 'string' },
    keeper: { kind: 'm:1', entity: () => Keeper },
  },
} as never);
export const MapSchema = new EntitySchema({
  class: Map,
  extends: LeafletSchema,
  properties: { scale: { type: 'integer' } },
} as never);

/** It has no class at all. */
export const Sign = new EntitySchema({
  name: 'Sign',
  properties: { id: { type: 'uuid', primary: true }, text: { type: 'string' } },
} as never);

annotate(Keeper, { members: { mentor: [Tree()], charges: [Gathers(() => Titled, 'keeper')] } });
annotate(Animal, { class: [InterfaceType({ implements: Titled })] });
annotate(LeafletSchema, {
  class: [ObjectType({ implements: Titled })],
  members: { byline: [Field(() => String), Needs('keeper')] },
});

export const entities = [Money, Keeper, Animal, Lion, Owl, Building, Aviary, LeafletSchema, MapSchema, Sign];
