/**
 * What an object's `save` gives and its `restore` takes: plain data, which is part of the checkpoint format. It may
 * share arrays with the object, so it must be encoded before that changes. `restore` is for a newly made object.
 */
export type Saved<T extends { save(): unknown }> = ReturnType<T['save']>;
