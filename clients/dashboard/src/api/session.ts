// The token that this tab shows the daemon. It goes in a header only, and never in a link.

import { Code, ConnectError, type Interceptor } from "@connectrpc/connect";

import { forget, recall, remember } from "../storage";
import { Store } from "../store";

export interface Session {
  token: string;
  /** Set while the daemon wants a token that the tab lacks. */
  wanted?: "first" | "another";
}

const KEY = "token";
const otherTabs = new BroadcastChannel("agelab.sign-out");

export const session = new Store<Session>({
  token: recall("sessionStorage", KEY) || recall("localStorage", KEY),
});

/** The token lasts as long as the tab or, if `kept`, until a sign-out. */
export function signIn(token: string, kept: boolean): void {
  remember(kept ? "localStorage" : "sessionStorage", KEY, token);
  session.set({ token });
}

function end(wanted: Session["wanted"]): void {
  forget("sessionStorage", KEY);
  session.set({ token: "", wanted });
}

/** In every tab. */
export function signOut(): void {
  forget("localStorage", KEY);
  otherTabs.postMessage(null);
  end("first");
}

otherTabs.addEventListener("message", () => end("first"));

export const bearer = (token: string) => ({ authorization: `Bearer ${token}` });

/** Shows the token with each call that brings none of its own, and drops one that is turned down. */
export const showToken: Interceptor = (next) => async (request) => {
  if (request.header.has("authorization")) return next(request);
  const { token } = session.get();
  if (token) request.header.set("authorization", bearer(token).authorization);
  try {
    return await next(request);
  } catch (thrown) {
    const now = session.get();
    const turnedDown = ConnectError.from(thrown).code === Code.Unauthenticated;
    if (turnedDown && now.token === token && !now.wanted) {
      // Another tab may have kept a better one since.
      if (recall("localStorage", KEY) === token) forget("localStorage", KEY);
      end(token ? "another" : "first");
    }
    throw thrown;
  }
};
