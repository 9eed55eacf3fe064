import type { Rel } from '@mikro-orm/core';
import { Entity, Enum, ManyToOne, PrimaryKey, Property } from '@mikro-orm/decorators/legacy';
import { IsEmail } from 'class-validator';
import { RssBlog } from './blog.js';
import { Page } from './page.js';

/** A hierarchy of plain entities. It needs nothing from TypeGraphQL to become an interface and three object types. */
@Entity({ abstract: true, discriminatorColumn: 'kind' })
export abstract class PageModule {
  @PrimaryKey({ type: 'integer' })
  id!: number;

  @ManyToOne(() => Page, { deleteRule: 'cascade' })
  page!: Rel<Page>;

  @Property({ type: 'integer' })
  position!: number;
}

export enum Urgency {
  LOW = 'low',
  HIGH = 'high',
}

@Entity({ discriminatorValue: 'announcement' })
export class AnnouncementModule extends PageModule {
  @Property({ type: 'text' })
  message!: string;

  @Enum(() => Urgency)
  urgency!: Urgency;
}

@Entity({ discriminatorValue: 'contact' })
export class ContactModule extends PageModule {
  @Property({ type: 'text' })
  @IsEmail()
  email!: string;

  @Property({ type: 'text', nullable: true })
  phone?: string | null;
}

@Entity({ discriminatorValue: 'news' })
export class NewsModule extends PageModule {
  @Property({ type: 'text' })
  headline!: string;

  /** A relation to a subtype: a blog without a feed cannot be connected. */
  @ManyToOne(() => RssBlog, { deleteRule: 'cascade' })
  source!: Rel<RssBlog>;
}
