import { Migration } from '@mikro-orm/migrations';

export class Migration20261220015642_initial extends Migration {
  override up(): void {
    this.addSql(
      `create table "place" ("id" bigserial primary key, "name" text not null, "url" text not null, "part_of_id" bigint null, "type" text not null);`,
    );
    this.addSql(`create index "place_name_index" on "place" ("name");`);
    this.addSql(`create index "place_part_of_id_index" on "place" ("part_of_id");`);
    this.addSql(`create index "place_type_index" on "place" ("type");`);
    this.addSql(
      `create table "person" ("id" bigserial primary key, "first_name" text not null, "last_name" text not null, "gender" text not null, "birthday" date not null, "creation_date" timestamptz not null, "location_ip" text not null, "browser_used" text not null, "emails" text[] not null default '{}', "languages" text[] not null default '{}', "city_id" bigint not null);`,
    );
    this.addSql(`create index "person_city_id_index" on "person" ("city_id");`);
    this.addSql(
      `create table "friendship" ("person_id" bigint not null, "friend_id" bigint not null, "creation_date" timestamptz not null default now(), primary key ("person_id", "friend_id"));`,
    );
    this.addSql(`create index "friendship_friend_id_index" on "friendship" ("friend_id");`);
    this.addSql(
      `create table "forum" ("id" bigserial primary key, "title" text not null, "creation_date" timestamptz not null, "moderator_id" bigint not null);`,
    );
    this.addSql(`create index "forum_moderator_id_index" on "forum" ("moderator_id");`);
    this.addSql(`create index "forum_creation_date_id_index" on "forum" ("creation_date", "id");`);
    this.addSql(
      `create table "membership" ("forum_id" bigint not null, "person_id" bigint not null, "join_date" timestamptz not null default now(), primary key ("forum_id", "person_id"));`,
    );
    this.addSql(`create index "membership_person_id_index" on "membership" ("person_id");`);
    this.addSql(
      `create table "organisation" ("id" bigserial primary key, "name" text not null, "url" text not null, "place_id" bigint not null, "type" text not null);`,
    );
    this.addSql(`create index "organisation_place_id_index" on "organisation" ("place_id");`);
    this.addSql(`create index "organisation_type_index" on "organisation" ("type");`);
    this.addSql(
      `create table "employment" ("person_id" bigint not null, "company_id" bigint not null, "work_from" int not null, primary key ("person_id", "company_id"));`,
    );
    this.addSql(`create index "employment_company_id_index" on "employment" ("company_id");`);
    this.addSql(
      `create table "message" ("id" bigserial primary key, "creation_date" timestamptz not null, "location_ip" text not null, "browser_used" text not null, "content" text null, "length" int not null, "creator_id" bigint not null, "country_id" bigint not null, "type" text not null, "reply_of_id" bigint null, "image_file" text null, "language" text null, "forum_id" bigint null);`,
    );
    this.addSql(`create index "message_type_index" on "message" ("type");`);
    this.addSql(
      `create index "message_creator_id_creation_date_id_index" on "message" ("creator_id", "creation_date", "id");`,
    );
    this.addSql(`create index "message_creation_date_id_index" on "message" ("creation_date", "id");`);
    this.addSql(
      `create index "message_reply_of_id_creation_date_id_index" on "message" ("reply_of_id", "creation_date", "id");`,
    );
    this.addSql(
      `create index "message_forum_id_creation_date_id_index" on "message" ("forum_id", "creation_date", "id");`,
    );
    this.addSql(
      `create table "message_like" ("person_id" bigint not null, "message_id" bigint not null, "creation_date" timestamptz not null default now(), primary key ("person_id", "message_id"));`,
    );
    this.addSql(`create index "message_like_message_id_index" on "message_like" ("message_id");`);
    this.addSql(
      `create table "study" ("person_id" bigint not null, "university_id" bigint not null, "class_year" int not null, primary key ("person_id", "university_id"));`,
    );
    this.addSql(`create index "study_university_id_index" on "study" ("university_id");`);
    this.addSql(
      `create table "tag_class" ("id" bigserial primary key, "name" text not null, "url" text not null, "superclass_id" bigint null);`,
    );
    this.addSql(`create index "tag_class_superclass_id_index" on "tag_class" ("superclass_id");`);
    this.addSql(
      `create table "tag" ("id" bigserial primary key, "name" text not null, "url" text not null, "tag_class_id" bigint not null);`,
    );
    this.addSql(`alter table "tag" add constraint "tag_name_unique" unique ("name");`);
    this.addSql(`create index "tag_tag_class_id_index" on "tag" ("tag_class_id");`);
    this.addSql(
      `create table "person_interests" ("person_id" bigint not null, "tag_id" bigint not null, primary key ("person_id", "tag_id"));`,
    );
    this.addSql(
      `create table "message_tags" ("message_id" bigint not null, "tag_id" bigint not null, primary key ("message_id", "tag_id"));`,
    );
    this.addSql(
      `create table "forum_tags" ("forum_id" bigint not null, "tag_id" bigint not null, primary key ("forum_id", "tag_id"));`,
    );
    this.addSql(
      `alter table "place" add constraint "place_part_of_id_foreign" foreign key ("part_of_id") references "place" ("id") on delete set null;`,
    );
    this.addSql(
      `alter table "place" add constraint "place_type_check" check ("type" in ('city', 'continent', 'country'));`,
    );
    this.addSql(
      `alter table "person" add constraint "person_city_id_foreign" foreign key ("city_id") references "place" ("id");`,
    );
    this.addSql(
      `alter table "friendship" add constraint "friendship_person_id_foreign" foreign key ("person_id") references "person" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "friendship" add constraint "friendship_friend_id_foreign" foreign key ("friend_id") references "person" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "forum" add constraint "forum_moderator_id_foreign" foreign key ("moderator_id") references "person" ("id");`,
    );
    this.addSql(
      `alter table "membership" add constraint "membership_forum_id_foreign" foreign key ("forum_id") references "forum" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "membership" add constraint "membership_person_id_foreign" foreign key ("person_id") references "person" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "organisation" add constraint "organisation_place_id_foreign" foreign key ("place_id") references "place" ("id");`,
    );
    this.addSql(
      `alter table "organisation" add constraint "organisation_type_check" check ("type" in ('company', 'university'));`,
    );
    this.addSql(
      `alter table "employment" add constraint "employment_person_id_foreign" foreign key ("person_id") references "person" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "employment" add constraint "employment_company_id_foreign" foreign key ("company_id") references "organisation" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "message" add constraint "message_creator_id_foreign" foreign key ("creator_id") references "person" ("id");`,
    );
    this.addSql(
      `alter table "message" add constraint "message_country_id_foreign" foreign key ("country_id") references "place" ("id");`,
    );
    this.addSql(
      `alter table "message" add constraint "message_reply_of_id_foreign" foreign key ("reply_of_id") references "message" ("id") on delete cascade;`,
    );
    this.addSql(
      `alter table "message" add constraint "message_forum_id_foreign" foreign key ("forum_id") references "forum" ("id") on delete set null;`,
    );
    this.addSql(`alter table "message" add constraint "message_type_check" check ("type" in ('comment', 'post'));`);
    this.addSql(
      `alter table "message_like" add constraint "message_like_person_id_foreign" foreign key ("person_id") references "person" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "message_like" add constraint "message_like_message_id_foreign" foreign key ("message_id") references "message" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "study" add constraint "study_person_id_foreign" foreign key ("person_id") references "person" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "study" add constraint "study_university_id_foreign" foreign key ("university_id") references "organisation" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "tag_class" add constraint "tag_class_superclass_id_foreign" foreign key ("superclass_id") references "tag_class" ("id") on delete set null;`,
    );
    this.addSql(
      `alter table "tag" add constraint "tag_tag_class_id_foreign" foreign key ("tag_class_id") references "tag_class" ("id");`,
    );
    this.addSql(
      `alter table "person_interests" add constraint "person_interests_person_id_foreign" foreign key ("person_id") references "person" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "person_interests" add constraint "person_interests_tag_id_foreign" foreign key ("tag_id") references "tag" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "message_tags" add constraint "message_tags_message_id_foreign" foreign key ("message_id") references "message" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "message_tags" add constraint "message_tags_tag_id_foreign" foreign key ("tag_id") references "tag" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "forum_tags" add constraint "forum_tags_forum_id_foreign" foreign key ("forum_id") references "forum" ("id") on update cascade on delete cascade;`,
    );
    this.addSql(
      `alter table "forum_tags" add constraint "forum_tags_tag_id_foreign" foreign key ("tag_id") references "tag" ("id") on update cascade on delete cascade;`,
    );
  }

  override down(): void {
    this.addSql(`alter table "place" drop constraint "place_part_of_id_foreign";`);
    this.addSql(`alter table "person" drop constraint "person_city_id_foreign";`);
    this.addSql(`alter table "organisation" drop constraint "organisation_place_id_foreign";`);
    this.addSql(`alter table "message" drop constraint "message_country_id_foreign";`);
    this.addSql(`alter table "friendship" drop constraint "friendship_person_id_foreign";`);
    this.addSql(`alter table "friendship" drop constraint "friendship_friend_id_foreign";`);
    this.addSql(`alter table "forum" drop constraint "forum_moderator_id_foreign";`);
    this.addSql(`alter table "membership" drop constraint "membership_person_id_foreign";`);
    this.addSql(`alter table "employment" drop constraint "employment_person_id_foreign";`);
    this.addSql(`alter table "message" drop constraint "message_creator_id_foreign";`);
    this.addSql(`alter table "message_like" drop constraint "message_like_person_id_foreign";`);
    this.addSql(`alter table "study" drop constraint "study_person_id_foreign";`);
    this.addSql(`alter table "person_interests" drop constraint "person_interests_person_id_foreign";`);
    this.addSql(`alter table "membership" drop constraint "membership_forum_id_foreign";`);
    this.addSql(`alter table "message" drop constraint "message_forum_id_foreign";`);
    this.addSql(`alter table "forum_tags" drop constraint "forum_tags_forum_id_foreign";`);
    this.addSql(`alter table "employment" drop constraint "employment_company_id_foreign";`);
    this.addSql(`alter table "study" drop constraint "study_university_id_foreign";`);
    this.addSql(`alter table "message" drop constraint "message_reply_of_id_foreign";`);
    this.addSql(`alter table "message_like" drop constraint "message_like_message_id_foreign";`);
    this.addSql(`alter table "message_tags" drop constraint "message_tags_message_id_foreign";`);
    this.addSql(`alter table "tag_class" drop constraint "tag_class_superclass_id_foreign";`);
    this.addSql(`alter table "tag" drop constraint "tag_tag_class_id_foreign";`);
    this.addSql(`alter table "person_interests" drop constraint "person_interests_tag_id_foreign";`);
    this.addSql(`alter table "message_tags" drop constraint "message_tags_tag_id_foreign";`);
    this.addSql(`alter table "forum_tags" drop constraint "forum_tags_tag_id_foreign";`);
    this.addSql(`drop table if exists "place" cascade;`);
    this.addSql(`drop table if exists "person" cascade;`);
    this.addSql(`drop table if exists "friendship" cascade;`);
    this.addSql(`drop table if exists "forum" cascade;`);
    this.addSql(`drop table if exists "membership" cascade;`);
    this.addSql(`drop table if exists "organisation" cascade;`);
    this.addSql(`drop table if exists "employment" cascade;`);
    this.addSql(`drop table if exists "message" cascade;`);
    this.addSql(`drop table if exists "message_like" cascade;`);
    this.addSql(`drop table if exists "study" cascade;`);
    this.addSql(`drop table if exists "tag_class" cascade;`);
    this.addSql(`drop table if exists "tag" cascade;`);
    this.addSql(`drop table if exists "person_interests" cascade;`);
    this.addSql(`drop table if exists "message_tags" cascade;`);
    this.addSql(`drop table if exists "forum_tags" cascade;`);
  }
}
