import { useMutation } from '@apollo/client/react';
import { type SubmitEvent, useId, useState } from 'react';
import { graphql } from '../generated/client';
import type { FeedPostFragment } from '../generated/client/graphql';
import { type FieldError, fieldErrors, isUnder } from './field-errors';

const SAVE_POST = graphql(`
  mutation SavePost($id: ID!, $input: PostUpdateInput!) {
    updatePost(id: $id, input: $input) {
      ...FeedPost
    }
  }
`);

interface FieldProps {
  label: string;
  value: string;
  errors: FieldError[];
  onChange(value: string): void;
}

function Field({ label, value, errors, onChange }: FieldProps) {
  const id = useId();
  return (
    <div className="field">
      <label htmlFor={id}>{label}</label>
      <input
        id={id}
        value={value}
        aria-invalid={errors.length > 0}
        aria-describedby={`${id}-errors`}
        onChange={(event) => onChange(event.target.value)}
      />
      <small id={`${id}-errors`} aria-live="polite">
        {errors.map(({ message }) => message).join(' ')}
      </small>
    </div>
  );
}

/** Saves a post and its tags in one mutation, which stores all of it or nothing. */
export function PostForm({ post, onDone }: { post: FeedPostFragment; onDone(): void }) {
  const [title, setTitle] = useState(post.title);
  const [tags, setTags] = useState(post.tags.nodes.map(({ name }) => name));
  // Blank tags are not sent, so an error's index counts among those that were.
  const [sent, setSent] = useState<number[]>([]);
  const [save, { error, loading }] = useMutation(SAVE_POST, { errorPolicy: 'all' });

  async function submit(event: SubmitEvent) {
    event.preventDefault();
    const filled = [...tags.keys()].filter((index) => tags[index] !== '');
    setSent(filled);
    const connectOrCreate = filled.map((index) => ({ by: { name: tags[index] }, create: { name: tags[index] } }));
    // `set` runs first and clears the list. With `version`, someone else's edit in the meantime is a CONFLICT.
    const input = { title, version: post.version, tags: { set: [], connectOrCreate } };
    const result = await save({ variables: { id: post.id, input } });
    if (!result.error) onDone();
  }

  const errors = fieldErrors(error);
  const at = (...path: FieldError['path']) => errors.filter((each) => isUnder(each, ['input', ...path]));
  const isPlaced = at('title').length + at('tags', 'connectOrCreate').length > 0;
  return (
    <form onSubmit={submit}>
      <Field label="Title" value={title} errors={at('title')} onChange={setTitle} />
      {tags.map((name, index) => (
        <Field
          key={index}
          label={`Tag ${index + 1}`}
          value={name}
          errors={at('tags', 'connectOrCreate', sent.indexOf(index))}
          onChange={(value) => setTags(tags.with(index, value))}
        />
      ))}
      {error && !isPlaced && <p role="alert">{error.message}</p>}
      <footer>
        <button type="button" onClick={() => setTags([...tags, ''])}>
          Add a tag
        </button>
        <button type="button" onClick={onDone}>
          Cancel
        </button>
        <button type="submit" disabled={loading}>
          Save
        </button>
      </footer>
    </form>
  );
}
