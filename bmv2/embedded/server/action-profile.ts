import { status } from "@grpc/grpc-js";
import type { ActionProfile as ProfileInfo } from "../../../p4/runtime/generated/p4info.js";
import {
  type ActionProfileActionSet,
  type ActionProfileGroup,
  type ActionProfileMember,
  type Entity,
  type TableAction,
  Update_Type as UpdateType,
} from "../../../p4/runtime/generated/p4runtime.js";
import type { ActionCall } from "../engine/table.js";
import { decodeCall, encodeCall } from "./action-codec.js";
import { type BoundTable, idOf } from "./bindings.js";
import { alreadyExists, invalid, notFound, Rejection, targetError, unimplemented } from "./status.js";

/** Bounds the copies that weights make, where P4Info states no limit. */
const MAX_GROUP_WEIGHT = 65_536;
const NO_CALL: ActionCall = { action: -1, data: [] };

/** What a table entry runs. */
export interface Target {
  readonly call: ActionCall;
  readonly choices?: readonly ActionCall[];
}

interface Group {
  spec: ActionProfileGroup;
  /** Each member as often as its weight. Entries hold this very array. */
  readonly choices: ActionCall[];
}

/** The members and groups of one action profile or selector. */
export class ActionProfile {
  private readonly info: ProfileInfo;
  private readonly table: BoundTable;
  private readonly isUsed: (target: Target) => boolean;
  private readonly members = new Map<number, ActionCall>();
  private readonly groups = new Map<number, Group>();

  constructor(info: ProfileInfo, table: BoundTable, isUsed: (target: Target) => boolean) {
    this.info = info;
    this.table = table;
    this.isUsed = isUsed;
  }

  resolve({ actionProfileMemberId = 0, actionProfileGroupId, actionProfileActionSet }: TableAction): Target {
    if (actionProfileActionSet) return { call: NO_CALL, choices: this.oneShot(actionProfileActionSet) };
    const choices = actionProfileGroupId === undefined ? undefined : this.groups.get(actionProfileGroupId)?.choices;
    if (choices?.length === 0) throw targetError("The group is empty");
    const call = actionProfileGroupId === undefined ? this.members.get(actionProfileMemberId) : choices && NO_CALL;
    if (!call) throw invalid("No such member or group");
    return { call, choices };
  }

  writeMember(type: UpdateType, { memberId, action }: ActionProfileMember): void {
    const call = type === UpdateType.DELETE ? undefined : decodeCall(this.table, action);
    const member = this.members.get(memberId);
    if (call && type === UpdateType.INSERT) {
      if (member) throw alreadyExists("member");
      this.members.set(memberId, call);
    } else if (!member) {
      throw notFound("member");
    } else if (call) {
      Object.assign(member, call);
    } else {
      const inGroup = [...this.groups.values()].some(({ choices }) => choices.includes(member));
      if (inGroup || this.isUsed({ call: member })) throw targetError("The member is in use");
      this.members.delete(memberId);
    }
  }

  writeGroup(type: UpdateType, spec: ActionProfileGroup): void {
    if (!this.info.withSelector) throw targetError("An action profile without a selector has no groups");
    const group = this.groups.get(spec.groupId);
    if (type === UpdateType.INSERT) {
      const limit = this.info.maxGroupSize;
      if (spec.maxSize < 0 || (limit > 0 && spec.maxSize > limit)) throw invalid("max_size is out of range");
      if (group) throw alreadyExists("group");
      this.groups.set(spec.groupId, { spec, choices: this.choicesOf(spec) });
    } else if (!group) {
      throw notFound("group");
    } else if (type === UpdateType.MODIFY) {
      if (spec.maxSize !== group.spec.maxSize) throw invalid("A group's max_size cannot change");
      const choices = this.choicesOf(spec);
      group.choices.length = 0;
      for (const choice of choices) group.choices.push(choice);
      group.spec = spec;
    } else {
      if (this.isUsed({ call: NO_CALL, choices: group.choices })) throw targetError("The group is in use");
      this.groups.delete(spec.groupId);
    }
  }

  readMembers(wanted: number): Entity[] {
    const actionProfileId = idOf(this.info);
    return [...this.members]
      .filter(([id]) => wanted === 0 || id === wanted)
      .map(([memberId, call]) => ({
        actionProfileMember: { actionProfileId, memberId, action: encodeCall(this.table, call) },
      }));
  }

  readGroups(wanted: number): Entity[] {
    const groups = [...this.groups.values()].filter(({ spec }) => wanted === 0 || spec.groupId === wanted);
    return groups.map(({ spec }) => ({ actionProfileGroup: spec }));
  }

  private choicesOf({ members, maxSize }: ActionProfileGroup): ActionCall[] {
    if (new Set(members.map(({ memberId }) => memberId)).size < members.length) throw invalid("A member is repeated");
    return this.weigh(
      members.toSorted((a, b) => a.memberId - b.memberId),
      maxSize,
      ({ memberId }) => {
        const call = this.members.get(memberId);
        if (!call) throw notFound("member");
        return call;
      },
    );
  }

  private oneShot({ actionProfileActions }: ActionProfileActionSet): ActionCall[] {
    if (actionProfileActions.length === 0) throw unimplemented("empty action sets");
    if (!this.info.withSelector) throw targetError("An action profile without a selector has no groups");
    if (this.members.size + this.groups.size > 0) throw invalid("Action sets cannot be mixed with members");
    return this.weigh(actionProfileActions, 0, ({ action }) => decodeCall(this.table, action));
  }

  private weigh<Item extends { weight: number }>(
    items: Item[],
    limit: number,
    callOf: (item: Item) => ActionCall,
  ): ActionCall[] {
    if (items.some(({ weight }) => weight <= 0)) throw invalid("A weight is not positive");
    const most = Math.min(limit || this.info.maxGroupSize || MAX_GROUP_WEIGHT, MAX_GROUP_WEIGHT);
    if (items.reduce((total, { weight }) => total + weight, 0) > most) {
      throw new Rejection(status.RESOURCE_EXHAUSTED, `The weights add up to over ${most}`);
    }
    return items.flatMap((item) => new Array<ActionCall>(item.weight).fill(callOf(item)));
  }
}
