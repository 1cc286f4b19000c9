/** A checkpoint store in memory. It hands its bytes back in small chunks, as the real ones do in large. */
export class MemoryStore {
  title = 'memory';
  files = new Map();

  copy() {
    return Object.assign(new MemoryStore(), { files: new Map(this.files) });
  }

  async list() {
    return new Map([...this.files.keys()].map((name) => [name, true]));
  }

  async *read(name) {
    const bytes = this.files.get(name);
    for (let at = 0; at < bytes.length; at += 4099) yield bytes.subarray(at, at + 4099);
  }

  async write(name, chunks) {
    const all = [];
    for await (const chunk of chunks) all.push(chunk);
    this.files.set(name, Buffer.concat(all));
  }

  async remove(name) {
    this.files.delete(name);
  }
}
