// What is worth offering to a user. It is the daemon that decides.

import { type Caller, Role } from "agelab/v1/access_service_pb";

/** Those that the dashboard calls, and that are not for every user on every daemon. */
export type Method =
  | "AcknowledgeAlarm"
  | "CancelRun"
  | "CompleteRun"
  | "ConfirmTask"
  | "CreateAnnotation"
  | "CreateRun"
  | "DesignPlan"
  | "ExtendRun"
  | "ListAuditEntries"
  | "PauseRun"
  | "ResumeRun"
  | "StopAll";

export function isAllowed(
  method: Method,
  { caller: { role }, hub, rack }: { caller: Caller; hub: boolean; rack: boolean },
): boolean {
  if (method === "ListAuditEntries") return role === Role.ADMIN;
  if (method === "DesignPlan") return rack;
  if (method === "StopAll" && !rack) return false;
  return (role === Role.ENGINEER || role === Role.ADMIN) && (!hub || method === "CreateRun");
}
