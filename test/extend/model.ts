import { Collection } from '@mikro-orm/core';
import { Entity, ManyToMany, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { type Context, Extensible, Restrict } from 'cladeql';
import { Arg, Ctx, Field, ID, Mutation, ObjectType, Resolver } from 'type-graphql';

/** New classes for each call, as each server's process has its own. */
export function library() {
  @Entity()
  class Tag {
    @PrimaryKey({ type: 'integer' }) id!: number;
    @Property({ type: 'text', unique: true }) name!: string;
  }

  @Entity()
  class Shelf {
    @PrimaryKey({ type: 'integer' }) id!: number;
    @Property({ type: 'text' }) label!: string;
    @OneToMany(() => Item, (item: Item) => item.shelf) items = new Collection<object>(this);
  }

  @Entity({ abstract: true, discriminatorColumn: 'kind' })
  abstract class Item {
    @PrimaryKey({ type: 'integer' }) id!: number;
    @Property({ type: 'text' }) title!: string;
    @ManyToOne(() => Shelf, { nullable: true }) shelf?: object;
    @ManyToMany({ entity: () => Tag, pivotTable: 'tagging', discriminator: 'tagged' })
    tags = new Collection<object>(this);
  }

  @Extensible()
  @Entity({ discriminatorValue: 'book' })
  class Book extends Item {
    @Property({ type: 'integer' }) pages!: number;
  }

  @Entity({ discriminatorValue: 'disc' })
  class Disc extends Item {}

  @Extensible()
  @Entity({ abstract: true })
  abstract class Gadget extends Item {}

  @Extensible()
  @ObjectType()
  @Entity({ inheritance: 'tpt' })
  class Fee {
    @Field(() => ID) @PrimaryKey({ type: 'integer' }) id!: number;
    @Field(() => String) @Property({ type: 'text' }) reason!: string;
    @Property({ type: 'text', default: 'secret' }) memo = 'secret';
    @Field(() => [Tag])
    @ManyToMany({ entity: () => Tag, pivotTable: 'tagging', discriminator: 'tagged' })
    tags = new Collection<object>(this);
    @Field(() => [Shelf]) @ManyToMany(() => Shelf) shelves = new Collection<object>(this);

    @Field(() => String) get loudReason(): string {
      return this.reason.toUpperCase();
    }
  }

  @Entity()
  class Loan {
    @PrimaryKey({ type: 'integer' }) id!: number;
    @Restrict(() => [Book]) @ManyToOne(() => Item, { nullable: true }) book?: object;
    @ManyToOne(() => [Item, Fee], { nullable: true }) about?: object;
  }

  @Resolver()
  class FormResolver {
    @Mutation(() => [String])
    async submitForm(@Arg('json', () => String) json: string, @Ctx() context: Context) {
      // A write to the table that is about to be altered, whose foreign keys are checked at commit.
      const book = context.em.create(Book, { title: 'Form', pages: 1 });
      context.em.create(Loan, { book, about: book });
      await context.defineType(JSON.parse(json));
      return (await context.definedTypes()).map(({ name }) => name);
    }

    @Mutation(() => Boolean)
    fail(): boolean {
      throw new Error('On purpose.');
    }
  }

  const classes = { Tag, Shelf, Item, Book, Disc, Gadget, Fee, Loan };
  return { ...classes, config: { entities: Object.values(classes), resolvers: [FormResolver] } };
}

export const comic = {
  name: 'Comic',
  parent: 'Book',
  description: "It's drawn.",
  fields: [
    { name: 'artist', type: 'String', required: true },
    { name: 'issue', type: 'Int', unique: true },
  ],
  relations: [],
} as const;
