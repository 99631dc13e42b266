#include "server/options.h"

#include <CLI/CLI.hpp>

#include "deploy/manual/manual.h"
#include "server/ops/config_file.h"

namespace agelab {
namespace {

// An option of the type FILE or DIR is a path: in a config file, it is relative to that file.
void AddOptions(CLI::App& app, Options& options) {
  app.add_option("--data", options.data, "The directory of agelab.db; made if need be")
      ->type_name("DIR");
  app.add_option("--rack", options.rack, "Without one, it only imports, stores and analyses")
      ->type_name("FILE");
  app.add_option("--listen", options.listen, "HOST:PORT for gRPC; port 0 takes a free one")
      ->capture_default_str();
  app.add_option("--http", options.http,
                 "HOST:PORT for the dashboard, the API over HTTP, /healthz and /metrics, or off. "
                 "By default, the port of --listen plus 1000");
  app.add_option("--access", options.access,
                 "What `agelab access init` made. Both ports then speak TLS, need a token, and may "
                 "be off loopback")
      ->type_name("DIR");
  app.add_option("--webhook", options.webhook, "A URL to post alarms to")
      ->envname("AGELAB_WEBHOOK");
  app.add_flag("--trace", options.trace, "Start with the wire trace on; see `agelab rack trace`");
  app.add_option("--log-level", options.log_level, "The least that is logged")
      ->check(CLI::IsMember({"debug", "info", "warning", "error"}))
      ->capture_default_str();

  app.add_option("--mirror", options.mirror,
                 "A postgres:// URL: keep a copy of all data in that fleet's database")
      ->envname("AGELAB_MIRROR");
  app.add_option("--site", options.site, "Its name in the fleet; by default, that of this machine");
  app.add_flag("--accept-plans", options.accept_plans,
               "Run the plans that the fleet's hubs forward");
  app.add_option("--hub", options.hub,
                 "A postgres:// URL: be a hub of that fleet, with no data or rack of its own")
      ->envname("AGELAB_HUB");

  app.add_option("--verify", options.verify)->group("");
  app.add_option("--restore", options.restore)->group("");
  app.add_flag("--force", options.force)->group("");
}

// What no single option can tell. Throws CLI::ParseError.
void CheckTogether(const Options& options) {
  if (options.hub.empty() && options.data.empty() && options.verify.empty())
    throw CLI::RequiredError("--data");
  if (!options.hub.empty() &&
      (options.trace ||
       !(options.data + options.rack + options.mirror + options.webhook).empty())) {
    throw CLI::ValidationError("--hub",
                               "a hub has no --data, --rack, --mirror, --webhook or --trace");
  }
  if (options.mirror.empty() && (options.accept_plans || !options.site.empty())) {
    throw CLI::ValidationError("--site and --accept-plans need --mirror");
  }
}

}  // namespace

std::variant<Options, ExitStatus> ParseOptions(int argc, char** argv) {
  Options options;
  CLI::App app("Runs aging tests on a rack, stores their readings, and serves them over gRPC.",
               "agelabd");
  app.footer(
      "Examples:\n  agelabd --data lab-data --rack rack.yaml\n"
      "  agelabd --config /etc/agelab/agelabd.yaml\n\n"
      "SIGTERM and SIGINT switch bias off and put the chambers in standby.\n"
      "The runs go on when the daemon is started again.");
  app.set_version_flag("--version", AGELAB_VERSION);
  manual::AddGenerateOption(app);
  ops::AddConfigOption(app);
  AddOptions(app, options);
  try {
    app.parse(argc, argv);
    CheckTogether(options);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  return options;
}

}  // namespace agelab
