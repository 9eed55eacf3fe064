interface Connect {
  readonly connect: { readonly id: string };
}

/** The input of the nested create, as the servers written for the benchmark receive it. */
export interface NewMessage {
  readonly creationDate: string | Date;
  readonly locationIp: string;
  readonly browserUsed: string;
  readonly content: string;
  readonly length: number;
  readonly creator: Connect;
  readonly country: Connect;
}

export interface NewPost extends NewMessage {
  readonly forum: Connect;
  readonly tags: { readonly connect: readonly { readonly id: string }[] };
  readonly replies: { readonly create: readonly NewMessage[] };
}
