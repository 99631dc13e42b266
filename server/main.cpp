#include <csignal>
#include <iostream>
#include <optional>
#include <string>

#include <malloc.h>
#include <spdlog/spdlog.h>

#include "instruments/rack/commissioning.h"
#include "server/access/gate.h"
#include "server/api/call.h"
#include "server/api/forwarded.h"
#include "server/engine/shell/engine.h"
#include "server/fleet/hub.h"
#include "server/fleet/hub_access.h"
#include "server/fleet/site_host.h"
#include "server/ops/heartbeat.h"
#include "server/ops/lab_metrics.h"
#include "server/ops/log.h"
#include "server/options.h"
#include "server/ports.h"
#include "server/web/webhook.h"
#include "storage/keeping.h"
#include "storage/rows.h"

namespace agelab {
namespace {

void ServeHub(const Options& options) {
  const Exposure exposure(options);
  instruments::EventLoop loop;
  storage::Fleet database(options.hub);
  loop.OnStopSignal([&] {
    database.Abandon();
    loop.Stop();
  });
  ops::Metrics metrics;
  ops::Heartbeat heartbeat(loop, metrics);
  fleet::Hub hub(database);
  api::Backend backend{hub};
  std::optional<fleet::HubTokens> tokens;
  if (exposure.tokens) tokens.emplace(database, *exposure.tokens);
  fleet::HubAuditLog audit(database);
  access::Gate gate(tokens ? &*tokens : nullptr, audit);
  const Ports ports(exposure, gate,
                    {api::MakeServices(backend), [&] { backend.stopping = true; }, loop,
                     [&] { return database.reachable(); }, metrics});
  spdlog::info("agelabd {} as a hub", AGELAB_VERSION);
  ports.Announce();
  loop.Run();
}

void ServeLab(const Options& options) {
  const Exposure exposure(options);
  instruments::Rack rack;
  if (!options.rack.empty()) rack = instruments::LoadRack(options.rack);
  const auto claim = ClaimRackFile(options.rack, instruments::RackUser::kDaemon);
  const std::string role =
      options.rack.empty()
          ? "no rack"
          : fmt::format("the {}rack {}", rack.spec.has_simulator() ? "simulated " : "",
                        rack.spec.name());

  instruments::EventLoop loop;
  storage::Store store(options.data);
  engine::Engine engine(loop, store, std::move(rack),
                        std::filesystem::absolute(options.data) / "wire.trace");
  if (options.trace) engine.StartWireTrace();
  std::optional<web::Webhook> webhook;
  if (!options.webhook.empty()) {
    web::Webhook& hook = webhook.emplace(options.webhook, store);
    engine.recorder().OnUnstoredAlarm(
        [&hook](const v1::Alarm& alarm) { hook.PostUnstored(alarm); });
  }
  ops::Metrics metrics;
  ops::Heartbeat heartbeat(loop, metrics);
  ops::AddLabMetrics(metrics, store, engine);
  std::optional<fleet::Mirror> mirror;
  if (!options.mirror.empty()) {
    mirror.emplace(fleet::Mirror::Settings{options.mirror, options.site, options.accept_plans},
                   store, engine);
    metrics.Add([&](ops::Scrape& scrape) {
      scrape.Gauge("agelab_mirror_lag_seconds", "Since the fleet's copy was last whole.",
                   mirror->lag().count());
    });
  }
  fleet::SiteHost host(store, engine, mirror ? &*mirror : nullptr);
  api::Backend backend{host};
  access::StoredAuditLog audit(store);
  access::Gate gate(exposure.tokens.get(), audit);
  const Ports ports(exposure, gate,
                    {api::MakeServices(backend), [&] { backend.stopping = true; }, loop,
                     [&] { return engine.recorder().healthy(); }, metrics});
  spdlog::info("agelabd {} with {}, data in {}", AGELAB_VERSION, role, options.data);
  ports.Announce();
  const std::jthread mirroring =
      mirror ? mirror->Start(std::bind_front(api::CallForHub, ports.Channel())) : std::jthread();
  engine.Run();
}

// By default glibc keeps a heap for each of many threads, and hands memory back after every batch,
// only to fault it in again for the next.
void TuneAllocator() {
  // NOLINTBEGIN(concurrency-mt-unsafe): there is no other thread yet.
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_MMAP_THRESHOLD, 8 << 20);
  mallopt(M_TOP_PAD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 32 << 20);
  // NOLINTEND(concurrency-mt-unsafe)
}

int Main(int argc, char** argv) {
  TuneAllocator();
  const std::variant<Options, ExitStatus> parsed = ParseOptions(argc, argv);
  if (const auto* status = std::get_if<ExitStatus>(&parsed)) return *status;
  const auto& options = std::get<Options>(parsed);
  if (!options.verify.empty() || !options.restore.empty()) {
    std::cout << storage::ToJson(
                     options.restore.empty()
                         ? storage::Verify(options.verify)
                         : storage::Restore(options.restore, options.data, options.force))
              << '\n';
    return 0;
  }
  // Neither a closed log pipe nor a closed terminal may end a run.
  for (const int signal : {SIGPIPE, SIGHUP, SIGXFSZ})
    static_cast<void>(std::signal(signal, SIG_IGN));
  const ops::Log log(options.log_level);
  options.hub.empty() ? ServeLab(options) : ServeHub(options);
  spdlog::info("stopped");
  return 0;
}

}  // namespace
}  // namespace agelab

int main(int argc, char** argv) {
  try {
    return agelab::Main(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "agelabd: " << error.what() << '\n';
    return 1;
  }
}
