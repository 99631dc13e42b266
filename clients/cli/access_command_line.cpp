#include "clients/cli/command_tree.h"

namespace agelab::cli {

void CommandTree::AddServerOptions() {
  app_.add_option("--server", given_.server.address, "HOST:PORT of agelabd")
      ->envname("AGELAB_SERVER")
      ->capture_default_str();
  app_.add_option("--ca", given_.server.ca, "The lab's ca.crt, for a daemon with --access")
      ->type_name("FILE")
      ->envname("AGELAB_CA");
  app_.add_option("--token", given_.server.token,
                  "The file that has your token; or the token, which `ps` would show to others")
      ->type_name("FILE")
      ->envname("AGELAB_TOKEN");
}

void CommandTree::AddAccess() {
  AccessOptions& options = given_.access;
  CLI::App& group = Group("access", "Look after the directory of agelabd --access, with no daemon");
  const auto add = [&](const char* name, Command command, const char* description,
                       const char* example) -> CLI::App& {
    CLI::App& added = Add(group, name, command, description, example);
    added.add_option("DIR", options.directory, "The directory")->type_name("DIR")->required();
    return added;
  };
  for (CLI::App* command :
       {&add("init", InitAccess, "Make a lab CA, a server certificate and a first admin token",
             "access init lab-access --name oven-room > admin.token"),
        &add("renew", RenewAccess, "Renew the server certificate, and add names to it",
             "access renew lab-access --name oven-room.example")}) {
    AddList(*command, "--name", options.hosts, "A host name or IP address that clients use");
    command->add_option("--signer", options.signer, "Sign with the CA of this other directory")
        ->type_name("DIR");
  }
  add("reset", ResetAccess, "Replace the token \"admin\" with a new one",
      "access reset lab-access > admin.token");

  CLI::App& token = Group("token", "Say who may call the daemon");
  CLI::App& create = Add(token, "create", CreateToken, "Make a token, and print it once",
                         "token create bench-1 --role station > bench-1.token");
  create.add_option("NAME", options.name, "For a station, the name that it streams under")
      ->required();
  create.add_option("--role", options.role, "What it may do")
      ->required()
      ->check(CLI::IsMember({"viewer", "station", "engineer", "admin"}));
  Add(token, "list", ListTokens, "List the tokens", "token list");
  Add(token, "revoke", RevokeToken, "End a token, and its open streams", "token revoke bench-1")
      .add_option("NAME", options.name, "Its name")
      ->required();
  Add(token, "whoami", ShowCaller, "Print the name and role of your token", "token whoami");

  CLI::App& audit =
      Add(app_, "audit", Audit, "List who changed what, and check the log's hash chain",
          "audit --last 200");
  audit.add_option("--last", options.last, "How many entries to list")
      ->check(CLI::Range(0, 1'000'000))
      ->capture_default_str();
  audit.add_flag("--all", given_.all, "List them all");
  audit.add_option("--expect", options.expected_hash,
                   "Fail unless an entry has this hash, which you noted earlier");
}

}  // namespace agelab::cli
