import { Collection, type Opt, type Rel } from '@mikro-orm/core';
import { Entity, ManyToOne, OneToMany, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { Gathers, Needs } from 'cladeql';
import { IsEmail, Length } from 'class-validator';
import { Field, ID, ObjectType } from 'type-graphql';
import { Company } from './company.js';
import { Contribution } from './interfaces.js';
import { Post } from './post.js';

@ObjectType()
@Entity()
export class Author {
  @Field(() => ID)
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @Field(() => String)
  @Property({ type: 'text' })
  @Length(1, 80)
  name!: string;

  @Field(() => String)
  @Property({ type: 'text', unique: true })
  @IsEmail()
  email!: string;

  @Field(() => String)
  @Property({ type: 'text', default: 'Writer' })
  jobTitle: Opt<string> = 'Writer';

  /** It has no `@Field`, so clients cannot read, filter, sort or write it. */
  @Property({ type: 'text', nullable: true })
  editorsNote?: string | null;

  @Field(() => Company, { nullable: true })
  @ManyToOne(() => Company, { nullable: true })
  company?: Rel<Company> | null;

  @Field(() => [Post])
  @OneToMany(() => Post, (post) => post.author)
  posts = new Collection<Post>(this);

  @Field(() => [Contribution], { description: 'Posts and comments in one list.' })
  @Gathers(() => Contribution, 'author')
  readonly contributions?: Iterable<Contribution>;

  /** `@Needs` has the companies of all selected authors loaded together before the getter runs. */
  @Field(() => String)
  @Needs('company')
  get titleAtCompany(): Opt<string> {
    return this.company ? `${this.jobTitle} at ${this.company.name}` : this.jobTitle;
  }
}
