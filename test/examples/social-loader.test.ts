import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import config from '../../examples/social/cladeql.config.js';
import { loadLdbc } from '../../examples/social/loader/load-ldbc.js';
import { sources } from '../../examples/social/loader/sources.js';
import { createTestApp, type TestApp } from '../support/app.js';
import { flat } from './flat.js';

const time = '2010-06-27T23:36:57.962+0200';
const sent = `${time}|192.0.2.1|Firefox`;
const valid = {
  'static/place': ['2|Mossford|u|city|1', '1|Woodland|u|country|0', '0|Green|u|continent|'],
  'static/tagclass': ['0|Thing|u|'],
  'static/tag': ['0|Oak|u|0'],
  'dynamic/person': [`8796093022220|Owl|O'Hoot|female|1987-09-18|${sent}|2`],
  'dynamic/person_email_emailaddress': ['8796093022220|owl@example.com', '8796093022220|"a,b"@example.com'],
  'dynamic/forum': [`5|Trees|${time}|8796093022220`],
  'dynamic/post': [`10||${sent}|en| é 🌳 \\ |8|8796093022220|5|1`],
  'dynamic/comment': [`12|${sent}|second|6|8796093022220|1||11`, `11|${sent}|first|5|8796093022220|1|10|`],
  'dynamic/post_hasTag_tag': ['10|0'],
};

const scratch = mkdtempSync(join(tmpdir(), 'cladeql-ldbc-'));
let app: TestApp;
beforeAll(async () => void (app = await createTestApp(config)));
afterEach(() => app.reset());
afterAll(async () => {
  rmSync(scratch, { recursive: true });
  await app.close();
});

/** Writes the valid files with some of their rows replaced; `save` may change a file's bytes, or leave it out. */
function folderWith(changes = {}, save = (text: string, _name: string): string | Buffer | undefined => text) {
  const folder = mkdtempSync(join(scratch, 'files-'));
  for (const { name, header } of sources) {
    const content = save([header, ...({ ...valid, ...changes }[name] ?? []), ''].join('\n'), name);
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (content !== undefined) writeFileSync(join(folder, `${name}_0_0.csv`), content);
  }
  return folder;
}

const load = (folder: string, onProgress?) => loadLdbc(app.orm.em.fork(), folder, onProgress);

test.each([
  ['as published', (text: string) => text],
  ['as Windows saves them', (text: string) => `\ufeff${text.replaceAll('\n', '\r\n')}`],
  ['with no last line ending', (text: string) => text.slice(0, -1)],
])('files %s load with every character kept', async (_how, save) => {
  const finished: string[] = [];
  expect(await load(folderWith({}, save), ({ source, done }) => done && finished.push(source))).toBe(13);
  expect(finished).toEqual(sources.map(({ name }) => name));

  const data = await app.data(`{
    post(id: 10) {
      content imageFile creationDate tags { nodes { name } }
      creator { lastName birthday emails city { partOf { __typename } } }
      descendants { totalCount }
      replies { nodes { content replies { nodes { content } } } }
    }
  }`);
  expect(flat(data).post).toEqual({
    content: ' é 🌳 \\ ',
    imageFile: null,
    creationDate: '2010-06-27T21:36:57.962Z',
    tags: [{ name: 'Oak' }],
    creator: {
      lastName: "O'Hoot",
      birthday: '1987-09-18',
      emails: ['owl@example.com', '"a,b"@example.com'],
      city: { partOf: { __typename: 'Country' } },
    },
    descendants: { totalCount: 2 },
    replies: [{ content: 'first', replies: [{ content: 'second' }] }],
  });
});

test('new rows are numbered after the loaded ones, and a second load is refused', async () => {
  const folder = folderWith();
  await load(folder);
  expect(await app.sql(`select nextval('message_id_seq')::int`)).toEqual([{ nextval: 13 }]);
  await expect(load(folder)).rejects.toThrow('"place" already has rows');
});

const only = (file: string, change) => (text: string, name: string) => (name === file ? change(text) : text);

test.each([
  ['no such folder', () => join(scratch, 'absent'), /absent is not a folder/],
  ['another folder', () => join(folderWith(), 'static'), /Name the folder that holds static\/ and dynamic\//],
  [
    'a missing file',
    () =>
      folderWith(
        {},
        only('static/tag', () => undefined),
      ),
    /lacks static\/tag_0_0.csv\./,
  ],
  [
    'an empty file',
    () =>
      folderWith(
        {},
        only('static/tag', () => ''),
      ),
    /tag_0_0.csv, line 1: the header should be/,
  ],
  ['commas', () => folderWith({}, (text) => text.replaceAll('|', ',')), /place_0_0.csv, line 1: .* but is "id,name/],
  ['Latin-1', () => folderWith({}, (text) => Buffer.from(text, 'latin1')), /post_0_0.csv is not UTF-8 text/],
  ['a short row', () => folderWith({ 'static/tag': ['0|Oak|u|0', '1|Ash'] }), /line 3: expected 4 values, found 2/],
  ['an empty name', () => folderWith({ 'static/tag': ['0||u|0'] }), /line 2: name is empty/],
  ['a rounded id', () => folderWith({ 'static/tag': ['8.8E+12|Oak|u|0'] }), /id is "8.8E\+12", which is not an id/],
  ['30 February', () => folderWith({ 'dynamic/forum': ['5|T|2010-02-30T00:00:00Z|1'] }), /creationDate is "2010-02-30/],
  ['a repeated id', () => folderWith({ 'static/tag': ['0|Oak|u|0', '0|Ash|u|0'] }), /tag_0_0.csv: .*\(id\)=\(0\)/],
  ['an unknown tag', () => folderWith({ 'dynamic/post_hasTag_tag': ['10|9'] }), /tag_0_0.csv: .*\(tag_id\)=\(9\)/],
  ['an unknown person', () => folderWith({ 'dynamic/person_speaks_language': ['7|en'] }), /no person with the id 7/],
])('%s is explained, and nothing is stored', async (_fault, makeFolder, message) => {
  await expect(load(makeFolder())).rejects.toThrow(message);
  expect(await app.sql('select from place')).toEqual([]);
});
