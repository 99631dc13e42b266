#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>
#include <vector>

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include "deploy/manual/manual.h"
#include "instruments/simulator/led_bench.h"
#include "instruments/simulator/twin.h"
#include "proto/files/problems.h"
#include "proto/files/quantity.h"
#include "proto/files/table.h"

namespace agelab::simulator {
namespace {

struct Options : TwinOptions {
  std::vector<std::string> serve;
  std::string rack;
  std::string physics;
  std::string twin;
  std::string ledger;
  std::string busy_log;
};

void Finish(std::ofstream& file, const std::string& path) {
  if (!file.flush()) throw std::runtime_error("cannot write " + path);
}

void WriteFile(const std::string& path, const std::string& text) {
  std::ofstream file(path);
  file << text;
  Finish(file, path);
}

std::string BusyRow(const Work& work) {
  const auto seconds = [](Instant time) {
    return std::chrono::duration<double>(time.time_since_epoch()).count();
  };
  return fmt::format("{},{:.6f},{:.6f},{}\n", files::CsvField(work.instrument), seconds(work.start),
                     seconds(work.end), files::CsvField(work.message));
}

void RunUntilStopped(instruments::EventLoop& loop, Twin& twin, const Options& options) {
  std::ofstream busy_log;
  if (!options.busy_log.empty()) {
    busy_log.open(options.busy_log);
    busy_log << "instrument,start_s,end_s,message\n";
    Finish(busy_log, options.busy_log);
    twin.simulation().Overhear([&](const Work& work) {
      if (work.end > work.start) busy_log << BusyRow(work);
    });
  }
  loop.OnStopSignal([&] { loop.Stop(); });
  const std::size_t count = twin.resources().size();
  std::cout << fmt::format("serving {} instrument{}; control at {}\n", count, count == 1 ? "" : "s",
                           twin.link().resource())
            << std::flush;
  loop.Run();
  if (busy_log.is_open()) Finish(busy_log, options.busy_log);
  if (!options.ledger.empty()) WriteFile(options.ledger, ToJsonLine(twin.simulation().Ledger()));
}

void ServeSingly(Options options) {
  options.pace.real_time = true;
  options.own_addresses = true;
  const instruments::Rack bench = LedBench(options.serve);
  instruments::EventLoop loop;
  Twin twin(loop, bench, RedLed(), options);
  FitLeds(bench, twin.simulation().world());
  RunUntilStopped(loop, twin, options);
}

void ServeRack(const Options& options) {
  instruments::Rack rack = instruments::LoadRack(options.rack);
  v1::Physics physics = LoadPhysics(options.physics);
  if (std::filesystem::exists(options.twin) &&
      std::filesystem::equivalent(options.twin, options.rack)) {
    throw std::runtime_error("--twin would overwrite the rack file");
  }
  instruments::EventLoop loop;
  Twin twin(loop, std::move(rack), std::move(physics), options);
  WriteFile(options.twin, twin.RackText());
  RunUntilStopped(loop, twin, options);
}

Duration ParseLatency(const std::string& text) {
  try {
    const double seconds = files::ParseQuantity(text, files::Dimension::kShortTime);
    if (seconds >= 0 && seconds <= 10) return instruments::FromHours(seconds / 3600);
  } catch (const files::Refusal& refusal) {
    throw CLI::ValidationError("--latency", refusal.what());
  }
  throw CLI::ValidationError("--latency", "it must be from 0 to 10 s");
}

void AddOptions(CLI::App& app, Options& options) {
  auto* serve =
      app.add_option("--serve", options.serve,
                     "Single instruments in real time, each with an LED, at these addresses")
          ->type_name("MODEL=RESOURCE");
  auto* rack =
      app.add_option("--rack", options.rack, "The rack to imitate, at addresses of its own")
          ->type_name("FILE")
          ->excludes(serve);
  for (auto* needed :
       {app.add_option("--physics", options.physics, "How the devices behave and age")
            ->type_name("FILE"),
        app.add_option("--twin", options.twin, "Where to write the rack file for agelabd")
            ->type_name("FILE")}) {
    rack->needs(needed->needs(rack));
  }
  app.add_option("--seed", options.seed, "Of devices and noise")->capture_default_str();
  app.add_option("--ledger", options.ledger, "Where to write, on stopping, what really happened")
      ->type_name("FILE");
  auto* real_time = app.add_flag("--real-time", options.pace.real_time,
                                 "Do not jump over waits, and let instruments take their time");
  app.add_option("--speed", options.pace.speed, "At most this many times faster than real time")
      ->check(CLI::Range(1.0, 1e12))
      ->excludes(real_time, serve);
  app.add_option("--pause-at", options.pace.pause_at_hours,
                 "Drop to real time after these hours, until resumed on the control port")
      ->check(CLI::Range(0.0, 1e6))
      ->excludes(real_time, serve);
  app.add_flag("--attended", options.attended, "Move devices only after `agelab confirm`");
  auto* latency = app.add_option_function<std::string>(
      "--latency", [&](const std::string& text) { options.latency = ParseLatency(text); },
      "In real time: a network round trip to add to every exchange, such as 0.5ms");
  auto* busy_log = app.add_option("--busy-log", options.busy_log,
                                  "In real time: a CSV file of when each instrument was busy")
                       ->type_name("FILE");
  app.callback([=] {
    if (serve->empty() && rack->empty()) throw CLI::RequiredError("--rack or --serve");
    for (const auto* timed : {latency, busy_log}) {
      if (timed->empty() || !serve->empty() || !real_time->empty()) continue;
      throw CLI::RequiresError(timed->get_name(), "--real-time");
    }
  });
}

int Main(int argc, char** argv) {
  Options options;
  CLI::App app(
      "Serves simulated instruments on loopback: a rack's twin, with devices that age, or "
      "single ones.",
      "agelab-sim");
  app.footer(
      "Examples:\n"
      "  agelab-sim --rack rack.yaml --physics physics.yaml --twin twin.yaml\n"
      "  agelabd --data rehearsal --rack twin.yaml\n\n"
      "  agelab-sim --serve keithley-2400=TCPIP::127.0.0.1::15025::SOCKET");
  app.set_version_flag("--version", AGELAB_VERSION);
  manual::AddGenerateOption(app);
  AddOptions(app, options);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : 2;
  }
  options.serve.empty() ? ServeRack(options) : ServeSingly(options);
  return 0;
}

}  // namespace
}  // namespace agelab::simulator

int main(int argc, char** argv) {
  try {
    return agelab::simulator::Main(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "agelab-sim: " << error.what() << '\n';
    return 1;
  }
}
