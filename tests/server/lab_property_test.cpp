// Random plans, commands, faults and crashes. Whatever comes, each run must end, nothing may be
// abused, no readout lost or doubled, and no hour claimed that the ledger does not have.

#include <algorithm>

#include <fmt/core.h>
#include <rapidcheck.h>

#include "tests/support/bench.h"
#include "tests/support/expect.h"

namespace agelab::engine {
namespace {

int Pick(int count) { return *rc::gen::resize(100, rc::gen::inRange(0, count)); }

template <typename T>
T OneOf(std::vector<T> choices) {
  return choices[Pick(static_cast<int>(choices.size()))];
}

std::string RandomPlan(int number) {
  using Text = std::string;
  const bool humid = Pick(3) == 0;
  const Text place = OneOf<Text>({"", "temperature: 25 °C, ", "bench: stage, "});
  Text plan = fmt::format(
      "name: run{}\ntake_turns: true\ncontrols: {}\n"
      "part: {{ratings: {{current: 200 mA, forward_voltage: 1.8 V, temperature: 140 °C}}}}\n"
      "monitor: {{every: 30 min}}\nsettling: {{soak: {} min}}\n"
      "readout: {{{}{}, spot: {{current: 20 mA}}}}\nfailure: {{quantity: power, of_initial: 95 "
      "%}}\n",
      number, number == 0 ? Pick(2) : 0, OneOf<int>({0, 15}), place,
      OneOf<Text>({"every: 4 h", "at: [1 h, 5 h]", "logarithmic: {first: 1 h, per_decade: 2}"}));
  if (!place.empty() && Pick(4) == 0) {
    plan += "screen: {temperature: 70 °C, current: 90 mA, duration: 1 h}\n";
  }
  plan += "cells:\n";
  for (int cell = 0, cells = 1 + Pick(2); cell < cells; ++cell) {
    plan += fmt::format(
        "  - {{name: c{}, temperature: {} °C, current: 50 mA, devices: {}, duration: {} h{}}}\n",
        cell, OneOf<int>({60, 85}), 1 + Pick(humid ? 2 : 4), 2 + Pick(8),
        humid ? ", humidity: 85 %" : "");
  }
  return plan;
}

void Disturb(Bench& bench, int runs) {
  const std::string run = fmt::format("run{}", Pick(runs));
  const auto command = [&](const std::function<void(Lab&, const Moment&)>& action) {
    try {
      if (!bench.run(run).has_end_time()) bench.Command(action);
    } catch (const NotNow&) {  // NOLINT(bugprone-empty-catch): a refusal is one of the outcomes.
    }
  };
  const auto instrument = OneOf<std::string>({"psu", "psu-2", "smu", "oven", "hast"});
  switch (Pick(12)) {
    case 0:
      return command([&](Lab& lab, const Moment& now) { lab.Pause(run, now); });
    case 1:
      return command([&](Lab& lab, const Moment& now) { lab.Resume(run, now); });
    case 2:
      return command([&](Lab& lab, const Moment& now) { lab.Extend(run, "", 12, now); });
    case 3:
      return command([&](Lab& lab, const Moment& now) { lab.Cancel(run, false, now); });
    case 4:
      return bench.EmergencyStop();
    case 5:
      return bench.AcknowledgeAll();
    case 6:
      return bench.SetDead(instrument, Pick(2) == 0);
    case 7:  // Longer than the monitor's period: what is shorter cannot be seen.
      return bench.world().OvenOf("oven").Disturb(OneOf<double>({-8, 5, 20}), 1 + Pick(3));
    case 8:
      return bench.world().SetOutput("psu", 2 + Pick(2), {});
    case 9:
      try {
        return bench.world().BreakDevice(OneOf<std::string>({"A-1", "A-2", "B-1", "S1-1"}),
                                         simulator::Device::Circuit::kOpen);
      } catch (const std::invalid_argument&) {
        return;  // The socket is empty.
      }
    default:
      return bench.Crash(OneOf<double>({0, 0.1, 5}));
  }
}

void MendAll(Bench& bench, int runs) {
  for (const char* instrument : {"psu", "psu-2", "smu", "oven", "hast"})
    bench.SetDead(instrument, false);
  bench.RunFor(4);
  bench.AcknowledgeAll();
  bench.Command([&](Lab& lab, const Moment& now) {
    for (int i = 0; i < runs; ++i) {
      const std::string run = fmt::format("run{}", i);
      if (bench.run(run).state() == v1::RUN_STATE_PAUSED) lab.Resume(run, now);
    }
  });
}

void CheckCell(Bench& bench, const v1::Run& run, const v1::Cell& cell) {
  const v1::CellProgress& progress = cell.progress();
  for (const std::string& board : cell.boards()) RC_ASSERT_FALSE(bench.IsOn(board));
  for (const v1::Device& device : cell.devices()) {
    std::vector<int> readouts;
    for (const v1::Reading& reading : bench.readings(run.id())) {
      if (reading.device() == device.serial() && !reading.repeat())
        readouts.push_back(reading.readout());
    }
    for (int expected = 1; const int readout : readouts) RC_ASSERT(readout == expected++);
    if (!IsLive(device) || run.state() != v1::RUN_STATE_COMPLETED) continue;
    RC_ASSERT(std::ssize(readouts) == progress.readouts());
    RC_ASSERT(progress.stress_hours() > cell.duration_hours() - 1e-3);
    // The ledger knows the climate in steps of half a minute, and to a degree.
    constexpr double kLedgerStep = 0.1;
    const double truth = bench.TrueStressHours(run, cell, device);
    RC_ASSERT(progress.stress_hours() <= truth + kLedgerStep);
    RC_ASSERT(truth <= progress.stress_hours() + progress.unverified_hours() + kLedgerStep);
  }
}

void AnySchedule() {
  Bench bench;
  int runs = 0;
  for (int event = 0, events = 1 + Pick(12); event < events; ++event) {
    if (runs == 0 || (runs < 3 && Pick(4) == 0)) {
      try {
        bench.Submit(RandomPlan(runs), Pick(2), Pick(2) * Pick(10));
        ++runs;
      } catch (const files::Refusal& refusal) {
        RC_ASSERT(refusal.problems().at(0).field == "readout.bench");
      }
    } else {
      Disturb(bench, runs);
    }
    bench.RunFor(Pick(8), 1 + Pick(120));
  }
  MendAll(bench, runs);
  // A device that was broken just before its readout asks for one more look at the wiring.
  for (int cell = 0; cell < 6; ++cell) {
    bench.RunToEnd();
    bench.AcknowledgeAll();
  }

  for (const std::string& line : bench.trace) RC_LOG() << line << "; ";
  const v1::Ledger ledger = bench.world().Ledger();
  RC_ASSERT(std::vector(ledger.abuse().begin(), ledger.abuse().end()) ==
            std::vector<std::string>());
  for (int i = 0; i < runs; ++i) {
    const v1::Run& run = bench.run(fmt::format("run{}", i));
    RC_LOG() << "\n" << run.id() << " in state " << run.state();
    for (const v1::Cell& cell : run.cells()) RC_LOG() << "\n" << cell.progress().ShortDebugString();
    RC_ASSERT(run.has_end_time());
    for (const v1::Cell& cell : run.cells()) {
      if (!cell.control()) CheckCell(bench, run, cell);
    }
  }
  for (const char* chamber : {"oven", "hast"})
    RC_ASSERT_FALSE(bench.world().OvenOf(chamber).controls().running);
}

class Schedules : public testing::TestWithParam<int> {};

// Each parameter shifts the random stream, so that the four run different schedules side by side.
TEST_P(Schedules, AllEndUnharmedAndTruthfully) {
  EXPECT_TRUE(rc::check([] {
    for (int skipped = 0; skipped < GetParam(); ++skipped) Pick(2);
    AnySchedule();
  }));
}

INSTANTIATE_TEST_SUITE_P(Lab, Schedules, testing::Range(0, 4));

}  // namespace
}  // namespace agelab::engine
