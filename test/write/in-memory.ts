// What the writes of tasks and tags should do, one row at a time and with no care for speed. Tasks are known by their
// title, which no generated write changes, since ids depend on the order of inserts.

export class Refused extends Error {}

export function emptyState() {
  return { tags: new Set(), tasks: new Map(), projects: new Set() };
}

function need(condition) {
  if (!condition) throw new Refused();
}

function obtainTag(state, verb, item) {
  const name = item.name ?? item.by.name;
  if (verb === 'connect' || verb === 'set') need(state.tags.has(name));
  else if (verb === 'create') need(!state.tags.has(name));
  need(name === name.toLowerCase());
  state.tags.add(name);
  return name;
}

function editTags(state, task, edit) {
  if (edit.set) task.tags = new Set(edit.set.map((item) => obtainTag(state, 'set', item)));
  for (const { name } of edit.disconnect ?? []) task.tags.delete(name);
  for (const { name } of edit.delete ?? []) need(task.tags.has(name));
  for (const { name } of edit.delete ?? []) {
    state.tags.delete(name);
    for (const other of state.tasks.values()) other.tags.delete(name);
  }
  for (const verb of ['connect', 'connectOrCreate', 'create']) {
    for (const item of edit[verb] ?? []) task.tags.add(obtainTag(state, verb, item));
  }
}

function find(state, { title }) {
  need(state.tasks.has(title));
  return state.tasks.get(title);
}

export function deleteTask(state, key) {
  find(state, key);
  state.tasks.delete(key.title);
  for (const task of state.tasks.values()) if (task.parent === key.title) task.parent = null;
}

function editChildren(state, task, edit) {
  const isChild = ({ title }) => state.tasks.get(title)?.parent === task.title;
  const adopt = (key) => (find(state, key).parent = task.title);
  if (edit.set) for (const other of state.tasks.values()) if (isChild(other)) other.parent = null;
  edit.set?.forEach(adopt);
  for (const key of edit.disconnect?.filter(isChild) ?? []) find(state, key).parent = null;
  need((edit.delete ?? []).every(isChild));
  for (const key of edit.delete ?? []) deleteTask(state, key);
  need((edit.update ?? []).every(({ by }) => isChild(by)));
  for (const { by, input } of edit.update ?? []) updateTask(state, by, input);
  edit.connect?.forEach(adopt);
  for (const input of edit.create ?? []) createTask(state, input).parent = task.title;
}

function fill(state, task, { votes, project, parent, tags, children }) {
  need(!(votes < 0));
  if (votes !== undefined) task.votes = votes;
  if (project?.connect) need(state.projects.has(project.connect.name));
  if (project !== undefined) task.project = (project?.connect ?? project?.connectOrCreate?.by)?.name ?? null;
  if (task.project) state.projects.add(task.project);
  if (parent !== undefined)
    task.parent = parent && (parent.create ? createTask(state, parent.create) : find(state, parent.connect)).title;
  if (tags) editTags(state, task, tags);
  if (children) editChildren(state, task, children);
}

export function createTask(state, choice) {
  const [[kind, input]] = Object.entries(choice);
  const task = {
    title: input.title,
    kind,
    votes: kind === 'idea' ? 0 : null,
    project: null,
    parent: null,
    tags: new Set(),
  };
  state.tasks.set(task.title, task);
  fill(state, task, input);
  return task;
}

export function updateTask(state, key, input) {
  fill(state, find(state, key), input);
}

export function convertTask(state, key, to) {
  const [[kind, input]] = Object.entries(to);
  const task = find(state, key);
  if (task.kind !== kind) Object.assign(task, { kind, votes: kind === 'idea' ? 0 : null });
  fill(state, task, input);
}

export function checkTree({ tasks }) {
  for (const task of tasks.values()) {
    let steps = 0;
    for (let at = task; at; at = tasks.get(at.parent)) need(steps++ <= tasks.size);
  }
}
