import { Forum } from './forum.js';
import { Employment, Friendship, Like, Membership, Study } from './links.js';
import { Comment, Message, Post } from './message.js';
import { Company, Organisation, University } from './organisation.js';
import { Person } from './person.js';
import { City, Continent, Country, Place } from './place.js';
import { Tag, TagClass } from './tag.js';

export const entities = [
  ...[Message, Post, Comment],
  ...[Place, City, Country, Continent],
  ...[Organisation, University, Company],
  ...[Person, Forum, Tag, TagClass],
  ...[Friendship, Membership, Like, Study, Employment],
];
