import { AssignerProtocol, type Broker, type Cluster } from 'kafkajs';
import { pause, ServiceError, withRetries } from '../sinks/retry';
import { FORMAT_VERSION } from '../state/migrations/chain';
import { assign, type Claim } from './assign';
import { clusterLink, type Connection, coordinatorOf, errorType } from './link';
import { layoutOf } from './metadata';

const PROTOCOL_STEM = 'tailwatch-sticky';
/** Kafka admits to a group only members with the same protocol, so no monitor meets state that is too new for it. */
const PROTOCOL = `${PROTOCOL_STEM}-${FORMAT_VERSION}`;
const TICK_MS = 200;
const LONGEST_HEARTBEAT_MS = 1000;
/** A join may be waiting for a dead member, and leaving need not. */
const LEAVING_MS = 2000;

/** Marks a committed offset as one that has a checkpoint behind it. */
export const COMMIT_MARK = 'tailwatch';

export interface Group {
  readonly topic: string;
  readonly group: string;
  /** A member that is silent for this long loses its partitions. */
  readonly sessionMs: number;
}

export interface Assignment {
  readonly generation: number;
  /** Those from `count` on are of an earlier topic with this name, and have only state. */
  readonly partitions: readonly number[];
  /** How many the topic has. */
  readonly count: number;
  /** How many the whole group has, with those. */
  readonly total: number;
}

/** What a member tells the group's leader. */
interface Note extends Omit<Claim, 'member' | 'isPinned'> {
  /** The ids of the topics that its latest checkpoints belong to. */
  readonly logIds: readonly string[];
}

/** The requests that kafkajs's types leave out. */
interface Coordinator extends Broker {
  joinGroup(request: object): Promise<{
    generationId: number;
    memberId: string;
    members: { memberId: string; memberMetadata: Buffer }[];
  }>;
  syncGroup(request: object): Promise<{ memberAssignment: Buffer }>;
  heartbeat(request: object): Promise<unknown>;
  leaveGroup(request: object): Promise<unknown>;
  describeGroups(request: object): Promise<{ groups: { protocol: string }[] }>;
}

/** A place in a consumer group. It keeps it in the background, however long the pipeline is held up. */
export class Membership {
  /** Replaced at every rebalance. */
  assignment: Assignment | undefined;
  /** Ends only by `leave`, or with an error. */
  readonly running: Promise<void>;
  private readonly link;
  private readonly leaving = new AbortController();
  private coordinator: { readonly cluster: Cluster; readonly broker: Coordinator } | undefined;
  private memberId = '';
  private mustJoin = true;
  private confirmedMs = -Infinity;
  private countedMs = 0;
  private uncommitted = new Map<number, number>();
  private logIds: readonly string[] = [];

  /** @param stored As in `Claim`. */
  constructor(
    connection: Connection,
    private readonly group: Group,
    private readonly stored: number,
  ) {
    this.link = clusterLink(connection.access);
    this.running = this.run(connection);
  }

  /** Whether the coordinator can be trusted not to have given the partitions to another since. */
  get isCurrent(): boolean {
    return performance.now() - this.confirmedMs < this.group.sessionMs;
  }

  /** Notes an offset, which is committed shortly. */
  commit(partition: number, offset: number): void {
    this.uncommitted.set(partition, offset);
  }

  /** Asks shortly whether the topic still has as many partitions as the assignment. */
  recount(): void {
    this.countedMs = -Infinity;
  }

  /** Takes the ids of the topics that its checkpoints belong to. It keeps its partitions while one is of a deleted topic. */
  noteSaved(logIds: readonly string[]): void {
    this.mustJoin ||= logIds.length > 0 && this.logIds.some((id) => !logIds.includes(id));
    this.logIds = logIds;
  }

  /** Commits and leaves, if it can. Neither is needed for recovery. */
  async leave(): Promise<void> {
    this.leaving.abort();
    const done = new AbortController();
    const farewell = async () => {
      await this.running;
      await this.link.use(async (cluster) => {
        const broker = await this.coordinatorIn(cluster);
        await this.sendCommit(broker).catch(() => undefined);
        await broker.leaveGroup(this.identity());
      });
    };
    await Promise.race([farewell().catch(() => undefined), pause(LEAVING_MS, done.signal)]);
    done.abort();
    await this.link.close();
  }

  private async run({ policy }: Connection): Promise<void> {
    const { signal } = this.leaving;
    do {
      await withRetries(() => this.link.use((cluster) => this.tick(cluster)), { ...policy, signal }).catch(
        (error: unknown) => {
          if (!signal.aborted) throw error;
        },
      );
    } while (await pause(TICK_MS, signal));
  }

  private async tick(cluster: Cluster): Promise<void> {
    const broker = await this.coordinatorIn(cluster);
    try {
      if (this.mustJoin) await this.join(broker);
      await this.sendCommit(broker);
      const nowMs = performance.now();
      if (nowMs - this.confirmedMs >= Math.min(LONGEST_HEARTBEAT_MS, this.group.sessionMs / 5)) {
        await broker.heartbeat(this.identity());
        this.confirmedMs = nowMs;
      }
      // Nothing tells a group that its topic has gained partitions.
      if (nowMs - this.countedMs >= this.group.sessionMs) {
        this.countedMs = nowMs;
        const count = (await layoutOf(broker, this.group.topic)).partitions.length;
        this.mustJoin ||= count > 0 && count !== this.assignment?.count;
      }
    } catch (error) {
      const type = errorType(error);
      if (type === 'INCONSISTENT_GROUP_PROTOCOL') throw await refusalOf(broker, this.group.group);
      if (!['REBALANCE_IN_PROGRESS', 'ILLEGAL_GENERATION', 'UNKNOWN_MEMBER_ID'].includes(type)) throw error;
      this.mustJoin = true;
      if (type !== 'REBALANCE_IN_PROGRESS') this.confirmedMs = -Infinity;
      if (type === 'UNKNOWN_MEMBER_ID') this.memberId = '';
    }
  }

  private async join(broker: Coordinator): Promise<void> {
    const { topic, group: groupId, sessionMs } = this.group;
    const { partitions: held = [], generation = -1, total = this.stored } = this.assignment ?? {};
    const { logIds } = this;
    const userData = Buffer.from(JSON.stringify({ held, generation, stored: total, logIds } satisfies Note));
    const metadata = AssignerProtocol.MemberMetadata.encode({ version: 0, topics: [topic], userData });
    const { generationId, memberId, members } = await broker.joinGroup({
      groupId,
      memberId: this.memberId,
      sessionTimeout: sessionMs,
      rebalanceTimeout: 2 * sessionMs,
      groupProtocols: [{ name: PROTOCOL, metadata }],
    });
    this.memberId = memberId;
    // Only the leader is told of the members.
    const groupAssignment = await assignmentsFor(broker, members);
    const askedMs = performance.now();
    const { memberAssignment } = await broker.syncGroup({ groupId, generationId, memberId, groupAssignment });
    const own = AssignerProtocol.MemberAssignment.decode(memberAssignment);
    const counts = JSON.parse(own?.userData.toString() ?? '{"count":0,"total":0}') as Pick<
      Assignment,
      'count' | 'total'
    >;
    this.assignment = { generation: generationId, partitions: own?.assignment[topic] ?? [], ...counts };
    this.mustJoin = logIds.some((id) => !this.logIds.includes(id));
    this.confirmedMs = this.countedMs = askedMs;
  }

  private async sendCommit(broker: Coordinator): Promise<void> {
    const { partitions: own = [], count = 0 } = this.assignment ?? {};
    const sent = [...this.uncommitted].filter(([partition]) => own.includes(partition) && partition < count);
    this.uncommitted = new Map(sent);
    if (sent.length === 0) return;
    const partitions = sent.map(([partition, offset]) => ({
      partition,
      offset: String(offset),
      metadata: COMMIT_MARK,
    }));
    await broker
      .offsetCommit({ ...this.identity(), topics: [{ topic: this.group.topic, partitions }] })
      .catch((error: unknown) => {
        // The reader reports a topic that has gone, and heartbeats must go on meanwhile.
        if (errorType(error) !== 'UNKNOWN_TOPIC_OR_PARTITION') throw error;
      });
    for (const [partition, offset] of sent)
      if (this.uncommitted.get(partition) === offset) this.uncommitted.delete(partition);
  }

  private identity() {
    return { groupId: this.group.group, groupGenerationId: this.assignment?.generation ?? -1, memberId: this.memberId };
  }

  private async coordinatorIn(cluster: Cluster): Promise<Coordinator> {
    if (this.coordinator?.cluster !== cluster)
      this.coordinator = { cluster, broker: (await coordinatorOf(cluster, this.group.group)) as Coordinator };
    return this.coordinator.broker;
  }
}

/** Monitors of another version are waited for, so that an upgrade takes over as the last of them stops. */
async function refusalOf(broker: Coordinator, group: string): Promise<ServiceError> {
  // The protocol is empty during a rebalance.
  const [{ protocol }] = (await broker.describeGroups({ groupIds: [group] })).groups;
  return protocol === '' || protocol.startsWith(PROTOCOL_STEM)
    ? new ServiceError(`group ${group} has monitors of another version, which must stop before this one can join`, true)
    : new ServiceError(`group ${group} has consumers that are no monitors; choose another --group`);
}

/** Monitors of different topics may share a group's name, so each topic is shared out among its own. */
async function assignmentsFor(broker: Broker, members: readonly { memberId: string; memberMetadata: Buffer }[]) {
  const claims = new Map<string, (Note & { member: string })[]>();
  for (const { memberId, memberMetadata } of members) {
    const { topics = [''], userData = '{}' } = AssignerProtocol.MemberMetadata.decode(memberMetadata) ?? {};
    const claim = { ...(JSON.parse(userData.toString()) as Note), member: memberId };
    claims.set(topics[0], [...(claims.get(topics[0]) ?? []), claim]);
  }
  const assignments = [];
  for (const [topic, own] of claims) {
    const { id, partitions: all } = await layoutOf(broker, topic);
    const pinned = own.map((claim) => ({ ...claim, isPinned: claim.logIds.some((each) => each !== id) }));
    const shares = assign(pinned, all.length);
    const userData = Buffer.from(JSON.stringify({ count: all.length, total: [...shares.values()].flat().length }));
    for (const [memberId, partitions] of shares) {
      const share = { version: 0, assignment: { [topic]: partitions }, userData };
      assignments.push({ memberId, memberAssignment: AssignerProtocol.MemberAssignment.encode(share) });
    }
  }
  return assignments;
}
