import { Role } from "agelab/v1/access_service_pb";

import { api } from "../api/clients";
import { useCommand } from "../api/command";
import { bearer, type Session, signIn } from "../api/session";
import { Field, textOf } from "../ui/controls";
import { Failure, Notice, Panel } from "../ui/panel";

async function tryToken(form: FormData): Promise<void> {
  const token = textOf(form, "token");
  if (!isSecureContext) throw new Error("a token is sent only over https.");
  if (!/^agelab_\w+$/.test(token)) throw new Error("that is not a token. One starts with agelab_.");
  const { role } = await api.access.getCaller({}, { headers: bearer(token) });
  if (role === Role.STATION) {
    throw new Error("that is a station’s token, which only streams readings in.");
  }
  signIn(token, form.has("kept"));
}

/** Stands in for whichever page the link names, which then follows. */
export function SignInPage({ wanted }: Pick<Session, "wanted">) {
  const command = useCommand();
  return (
    <form
      class="sign-in"
      method="post"
      onSubmit={(event) => {
        event.preventDefault();
        const form = new FormData(event.currentTarget);
        command.run(() => tryToken(form));
      }}
    >
      <Panel title="Sign in">
        {wanted === "another" && (
          <Notice tone="warning">
            The daemon no longer takes your token. It may have been revoked.
          </Notice>
        )}
        <p>
          This daemon needs a token. An admin makes one with <code>agelab token create</code>.
        </p>
        <Field
          label="Token"
          name="token"
          type="password"
          autocomplete="current-password"
          autofocus
          required
        />
        <label>
          <input type="checkbox" name="kept" /> Stay signed in on this computer
        </label>
        <Failure text={command.failure} />
        <footer>
          <button class="primary" disabled={command.busy}>
            Sign in
          </button>
        </footer>
        <p class="aside">In an emergency, with no token at hand, switch the rack off by hand.</p>
      </Panel>
    </form>
  );
}
