import { Code, ConnectError } from "@connectrpc/connect";

import { capitalised } from "../format";

/** The request itself is at fault, so the same one would be refused again. */
export function isRefusal(error: ConnectError): boolean {
  return [
    Code.InvalidArgument,
    Code.NotFound,
    Code.FailedPrecondition,
    Code.AlreadyExists,
    Code.PermissionDenied,
  ].includes(error.code);
}

export function explain(thrown: unknown): string {
  const error = ConnectError.from(thrown);
  // A browser reports every failure of the network as a TypeError.
  const silent = error.cause instanceof TypeError || error.code === Code.DeadlineExceeded;
  return silent ? "The daemon does not answer." : capitalised(error.rawMessage);
}
