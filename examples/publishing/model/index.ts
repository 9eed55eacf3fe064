import { Author } from './author.js';
import { Blog, RssBlog } from './blog.js';
import { Category, CategoryTranslation } from './category.js';
import { Comment } from './comment.js';
import { Address, Company } from './company.js';
import { MailingList } from './newsletter.js';
import { AnnouncementModule, ContactModule, NewsModule, PageModule } from './page-module.js';
import { Page } from './page.js';
import { BankTransfer, CardPayment, Payment } from './payment.js';
import { Article, Podcast, Post, Recording, Video } from './post.js';
import { Rating } from './rating.js';
import { Tag } from './tag.js';

export const entities = [
  ...[Author, Company, Address],
  ...[Blog, RssBlog, MailingList],
  ...[Post, Article, Recording, Video, Podcast],
  ...[Comment, Rating, Tag, Category, CategoryTranslation],
  ...[Page, PageModule, AnnouncementModule, ContactModule, NewsModule],
  ...[Payment, CardPayment, BankTransfer],
];
