#include <algorithm>

#include "tests/support/bench.h"
#include "tests/support/expect.h"
#include "tests/support/fixtures.h"

namespace agelab::engine {
namespace {

using testing::Contains;
using testing::DoubleNear;
using testing::Pointwise;

std::string Named(const std::string& name) { return Edited(kPlan, "trial", name); }

std::string InOven(const std::string& name, const std::string& temperature = "100 °C") {
  return Edited(Named(name), "100 °C", temperature + "\n    chamber: oven");
}

std::string HumidPlan() {
  return Edited(Named("humid"), "devices: 3", "devices: 2\n    humidity: 85 %");
}

class Running : public testing::Test {
 protected:
  void TearDown() override { EXPECT_THAT(bench.world().Ledger().abuse(), IsEmpty()); }

  void Start(const std::string& plan = kPlan) {
    bench.Submit(plan);
    bench.RunFor(10);
  }

  std::vector<double> ReadoutHours(const std::string& run = "trial") {
    std::vector<double> hours;
    for (const v1::Reading& reading : bench.readings(run)) {
      if (reading.device() == "hot-1" && !reading.repeat()) hours.push_back(reading.stress_hours());
    }
    return hours;
  }

  void ExpectWholeRun(const std::string& run = "trial") {
    bench.RunToEnd();
    EXPECT_EQ(bench.run(run).state(), v1::RUN_STATE_COMPLETED);
    EXPECT_THAT(ReadoutHours(run), Pointwise(DoubleNear(1e-3), {0.0, 25.0, 50.0, 75.0, 100.0}));
  }

  double TrueHours(const std::string& id = "trial") {
    const v1::Run& run = bench.run(id);
    return bench.TrueStressHours(run, run.cells(0), run.cells(0).devices(0));
  }

  // An interlock holds for as long as nobody acknowledges it, through a restart too.
  void ExpectLatched(v1::AlarmKind kind) {
    bench.Crash(0);
    bench.RunFor(50);
    EXPECT_THAT(bench.ActiveAlarms(), Contains(kind));
    EXPECT_EQ(bench.progress().phase(), v1::PHASE_HELD);
    EXPECT_FALSE(bench.IsOn("A"));
    EXPECT_FALSE(bench.world().OvenOf("oven").controls().running);
    bench.AcknowledgeAll();
    ExpectWholeRun();
  }

  simulator::Oven& oven() { return bench.world().OvenOf("oven"); }

  Bench bench;
};

TEST_F(Running, ReadsHeatsSoaksAndOnlyThenBiases) {
  Start();
  // 25 °C is within tolerance at the second look; 100 °C after half an hour.
  EXPECT_THAT(bench.trace, ElementsAre("0.000 oven 25", "0.500 oven 100", "1.500 A on"));
  EXPECT_EQ(oven().controls().high_limit_c, 110);
  const double expected_end = ToHours(FromTimestamp(bench.run().cells(0).expected_end_time()) -
                                      FromTimestamp(bench.run().create_time()));
  ExpectWholeRun();
  EXPECT_NEAR(TrueHours(), 100, 1e-3);
  EXPECT_THAT(bench.trace.back(), HasSubstr("oven standby"));
  EXPECT_NEAR(std::stod(bench.trace.back()), expected_end, 2);
}

TEST_F(Running, AReadoutInPlaceLeavesTheOvenHot) {
  Start(Edited(kPlan, "  temperature: 25 °C\n", ""));
  ExpectWholeRun();
  EXPECT_EQ(
      std::ranges::count_if(bench.trace, [](auto& line) { return line.ends_with("oven 100"); }), 1);
}

TEST_F(Running, HumidityComesAndGoesWithoutCondensation) {
  Start(HumidPlan());
  EXPECT_NEAR(bench.world().OvenOf("hast").rh_pct(), 85, 0.1);
  ExpectWholeRun("humid");
  EXPECT_NEAR(TrueHours("humid"), 100, 1e-3);
}

TEST_F(Running, AnExcursionIsNotStressAndItsAlarmClearsItself) {
  Start();
  oven().Disturb(-10, 4);
  bench.RunFor(3);
  EXPECT_THAT(bench.ActiveAlarms(), ElementsAre(v1::ALARM_KIND_EXCURSION));
  ExpectWholeRun();
  EXPECT_THAT(bench.ActiveAlarms(), IsEmpty());
  EXPECT_LE(100, TrueHours());
  EXPECT_LE(TrueHours(), 100 + bench.progress().unverified_hours());
  EXPECT_LT(bench.progress().unverified_hours(), 1.2);
  EXPECT_NEAR(bench.progress().excursion_hours(), 3.5, 0.1);
}

TEST_F(Running, AChamberThatStopsByItselfIsToldOfAndStartedAgain) {
  Start(Edited(kPlan, "every: 1 h", "every: 10 min"));
  oven().controls().running = false;
  bench.RunFor(1, 3);
  EXPECT_THAT(bench.ActiveAlarms(), ElementsAre(v1::ALARM_KIND_EXCURSION));
  ExpectWholeRun();
  EXPECT_THAT(bench.ActiveAlarms(), IsEmpty());
  EXPECT_GT(bench.progress().unverified_hours(), 0);
}

TEST_F(Running, AControlThatFailsCastsDoubtOnTheBenchAndIsNoFailure) {
  Start(std::string(kPlan) + "controls: 1\n");
  bench.world().KillDetector(bench.run().cells(1).devices(0).socket());
  ExpectWholeRun();
  EXPECT_THAT(bench.ActiveAlarms(), ElementsAre(v1::ALARM_KIND_BENCH_FAULT));
  EXPECT_THAT(bench.run().cells(1).devices(0).failures(), IsEmpty());
}

TEST_F(Running, AToleranceMayBeOneSided) {
  Start(std::string(kPlan) + "tolerance: {above: 6 °C, below: 0 °C}\n");
  EXPECT_EQ(oven().controls().set_c, 100.5);
  oven().Disturb(5, 3);
  bench.RunFor(4);
  EXPECT_EQ(bench.progress().unverified_hours(), 0);
  oven().Disturb(-1, 3);
  bench.RunFor(2);
  EXPECT_FALSE(bench.progress().in_tolerance());
}

TEST_F(Running, OverTemperatureLatches) {
  Start();
  oven().controls().high_limit_c = 160;  // The chamber's own limit has failed.
  oven().Disturb(15, 1.5);
  bench.RunFor(2);
  ExpectLatched(v1::ALARM_KIND_OVER_TEMPERATURE);
}

TEST_F(Running, AChamberAlarmLatches) {
  Start(Edited(kPlan, "every: 1 h", "every: 1 min"));
  oven().controls().high_limit_c = 101;
  oven().Disturb(3, 0.1);
  bench.RunFor(1);
  ExpectLatched(v1::ALARM_KIND_CHAMBER);
}

TEST_F(Running, OverCurrentLatches) {
  Start();
  bench.source_gain = 1.25;
  bench.RunFor(1);
  bench.source_gain = 1;
  ExpectLatched(v1::ALARM_KIND_OVER_CURRENT);
}

TEST_F(Running, ASilentChamberLatches) {
  Start();
  bench.SetDead("oven", true);
  bench.RunFor(1.1);
  EXPECT_FALSE(bench.IsOn("A"));
  bench.SetDead("oven", false);
  ExpectLatched(v1::ALARM_KIND_SENSOR);
}

TEST_F(Running, ACurrentThatStaysWrongLatchesRatherThanCyclingForEver) {
  Start();
  bench.source_gain = 0.8;
  bench.RunFor(2);
  bench.source_gain = 1;
  ExpectLatched(v1::ALARM_KIND_REPEATED_FAULT);
}

TEST_F(Running, APauseCoolsUnderBias) {
  Start();
  bench.trace.clear();
  bench.Command([](Lab& lab, const Moment& now) { lab.Pause("trial", now); });
  bench.RunFor(100);
  EXPECT_THAT(bench.trace, ElementsAre("10.000 oven 25", "10.417 A off", "10.417 oven standby"));
  EXPECT_EQ(bench.progress().phase(), v1::PHASE_PAUSED);
  bench.Command([](Lab& lab, const Moment& now) { lab.Resume("trial", now); });
  ExpectWholeRun();
}

TEST_F(Running, AnEmergencyStopCutsBiasFirstAndNeedsBothAcknowledgeAndResume) {
  Start();
  bench.trace.clear();
  bench.EmergencyStop();
  bench.RunFor(100);
  EXPECT_THAT(bench.trace, ElementsAre("10.000 A off", "10.000 oven standby"));
  const auto resume = [](Lab& lab, const Moment& now) { lab.Resume("trial", now); };
  EXPECT_THAT(ErrorOf([&] { bench.Command(resume); }), HasSubstr("emergency stop is in force"));
  bench.AcknowledgeAll();
  bench.RunFor(100);
  EXPECT_FALSE(bench.IsOn("A"));
  bench.Command(resume);
  ExpectWholeRun();
}

TEST_F(Running, ARestartTouchesNothingThatIsInOrder) {
  Start();
  bench.trace.clear();
  bench.Crash(0.1);
  bench.RunFor(5);
  EXPECT_THAT(bench.trace, IsEmpty());
  ExpectWholeRun();
  EXPECT_NEAR(TrueHours(), 100, 1e-3);
}

TEST_F(Running, ALongAbsenceIsUnverifiedAndBringsNoBurstOfReadouts) {
  Start();
  bench.Crash(200);
  ExpectWholeRun();
  EXPECT_NEAR(bench.progress().unverified_hours(), 200.5, 1e-3);
  EXPECT_NEAR(TrueHours(), 300.5, 1e-3);
}

TEST_F(Running, APowerCutIsNotCountedAsStress) {
  Start();
  bench.world().SetOutput("psu", 2, {});
  oven().controls().running = false;
  bench.Crash(6);
  ExpectWholeRun();
  EXPECT_NEAR(TrueHours(), 100.5, 1e-3);  // The half hour since the last check is unverified.
  EXPECT_THAT(bench.ActiveAlarms(), IsEmpty());
}

TEST_F(Running, AStepOfTheWallClockChangesNothing) {
  Bench steady;
  steady.Submit(kPlan);
  steady.RunToEnd();
  bench.Submit(kPlan);
  for (const double step : {5000.0, -9000.0, 30.0}) {
    bench.RunFor(13.4);
    bench.StepWallClock(step);
  }
  ExpectWholeRun();
  EXPECT_EQ(bench.trace, steady.trace);
  EXPECT_THAT(bench.ActiveAlarms(), IsEmpty());
}

TEST_F(Running, ADeadSupplyHoldsOnlyTheCellsThatNeedIt) {
  bench.Submit(HumidPlan());
  Start();
  bench.SetDead("psu", true);
  bench.RunFor(150);
  EXPECT_EQ(bench.run("humid").state(), v1::RUN_STATE_COMPLETED);
  EXPECT_EQ(bench.progress().problem(), "psu does not answer");
  EXPECT_FALSE(oven().controls().running);
  bench.SetDead("psu", false);
  ExpectWholeRun();
  EXPECT_THAT(bench.ActiveAlarms(), IsEmpty());
}

TEST_F(Running, AnOpenInAStringIsFoundAndLinkedAndTheOthersGoOn) {
  Start();
  bench.world().BreakDevice("A-2", simulator::Device::Circuit::kOpen);
  ExpectWholeRun();
  const v1::Device& device = bench.run().cells(0).devices(1);
  ASSERT_EQ(device.failures_size(), 1);
  EXPECT_EQ(device.failures(0).mode(), "open");
  EXPECT_NEAR(device.failures(0).after_hours(), 8, 1e-3);
  EXPECT_NEAR(device.failures(0).by_hours(), 9, 1e-3);
  EXPECT_TRUE(device.removed());
  EXPECT_NEAR(TrueHours(), 100.5, 1e-3);
}

TEST_F(Running, AReadoutByHandWaitsAndSaysWhatToMoveAndBecomesOverdue) {
  bench.operator_present = false;
  Start(Edited(kPlan, "temperature: 25 °C", "bench: stage"));
  const v1::OperatorTask task = bench.progress().task();
  EXPECT_EQ(bench.progress().phase(), v1::PHASE_NEEDS_OPERATOR);
  ASSERT_EQ(task.moves_size(), 1);
  EXPECT_EQ(task.moves(0).ShortDebugString(),
            R"(device: "hot-1" from_socket: "A-1" to_socket: "stage-1")");
  bench.RunFor(20);
  EXPECT_THAT(bench.ActiveAlarms(), ElementsAre(v1::ALARM_KIND_OPERATOR, v1::ALARM_KIND_OVERDUE));
  bench.operator_present = true;
  bench.Command([&](Lab& lab, const Moment&) { lab.ConfirmTask("trial", "hot", task.number()); });
  ExpectWholeRun();
  EXPECT_THAT(bench.ActiveAlarms(), IsEmpty());
}

TEST_F(Running, RunsThatAgreeShareAChamberAndItsCoolDowns) {
  Start(InOven("trial"));
  bench.Submit(InOven("second"));
  bench.RunFor(5);
  EXPECT_EQ(bench.run("second").state(), v1::RUN_STATE_QUEUED);  // Until the door is open anyway.
  bench.RunFor(20);
  EXPECT_TRUE(bench.IsOn("A") && bench.IsOn("B"));
  ExpectWholeRun();
  ExpectWholeRun("second");
  EXPECT_EQ(
      std::ranges::count_if(bench.trace, [](auto& line) { return line.ends_with("oven 100"); }), 5);
}

TEST_F(Running, TheQueueGoesByPriorityAndStartTimeAndSurvivesARestart) {
  Start(InOven("trial"));
  bench.Submit(InOven("low", "85 °C"), -1);
  bench.Submit(InOven("later", "90 °C"), 9, 1000);
  bench.Submit(InOven("high", "95 °C"), 1);
  EXPECT_THAT(bench.run("low").cells(0).waits_for(), ElementsAre("trial/hot", "high/hot"));
  bench.Crash(1);
  bench.RunToEnd();
  const auto end_of = [&](const char* run) { return bench.run(run).end_time().seconds(); };
  EXPECT_LT(end_of("trial"), end_of("high"));
  EXPECT_LT(end_of("high"), end_of("low"));
  EXPECT_GT(end_of("later") - bench.run("later").start_time().seconds(), 100 * 3600);
}

TEST_F(Running, ACellThatHadToWaitIsNotStartedOnSomeoneElsesDevices) {
  bench.operator_present = false;
  Start(InOven("trial"));
  bench.Submit(InOven("next", "85 °C"));
  bench.RunFor(300);
  EXPECT_EQ(bench.run().state(), v1::RUN_STATE_COMPLETED);
  EXPECT_THAT(bench.progress("next").task().summary(), HasSubstr("load its devices into oven"));
  EXPECT_THAT(bench.readings("next"), IsEmpty());
}

TEST_F(Running, ExtendingAddsReadouts) {
  Start();
  bench.RunFor(80);
  bench.Command([](Lab& lab, const Moment& now) { lab.Extend("trial", "", 140, now); });
  bench.RunToEnd();
  EXPECT_THAT(ReadoutHours(),
              Pointwise(DoubleNear(1e-3), {0.0, 25.0, 50.0, 75.0, 100.0, 125.0, 140.0}));
}

TEST_F(Running, ACancelEndsOnlyWhenAllIsOffUnlessForced) {
  Start();
  bench.SetDead("psu", true);
  bench.Command([](Lab& lab, const Moment& now) { lab.Cancel("trial", false, now); });
  bench.RunFor(10);
  EXPECT_EQ(bench.run().state(), v1::RUN_STATE_CANCELLING);
  bench.Command([](Lab& lab, const Moment& now) { lab.Cancel("trial", true, now); });
  bench.RunFor(1);
  EXPECT_EQ(bench.run().state(), v1::RUN_STATE_CANCELLED);
}

TEST_F(Running, AForcedCancelStillStopsAChamberThatAnswers) {
  Start();
  bench.SetDead("psu", true);
  bench.RunFor(1);
  bench.Command([](Lab& lab, const Moment& now) { lab.Cancel("trial", true, now); });
  bench.RunFor(1);
  EXPECT_EQ(bench.run().state(), v1::RUN_STATE_CANCELLED);
  EXPECT_FALSE(oven().controls().running);
}

TEST_F(Running, AnExcursionThatLastsLatches) {
  Start();
  oven().Disturb(4, 20);
  bench.RunFor(8);
  ExpectLatched(v1::ALARM_KIND_CHAMBER);
}

TEST_F(Running, AChamberThatWillNotCoolDoesNotKeepBiasOnForEver) {
  Start();
  bench.Command([](Lab& lab, const Moment& now) { lab.Pause("trial", now); });
  oven().Disturb(60, 20);
  bench.RunFor(7);
  EXPECT_THAT(bench.ActiveAlarms(), ElementsAre(v1::ALARM_KIND_CHAMBER));
  EXPECT_FALSE(bench.IsOn("A"));
}

TEST_F(Running, DevicesThatAllBreakAtOnceFailOnlyAfterAnOperatorHasLooked) {
  Start();
  for (const char* socket : {"A-1", "A-2", "A-3"}) {
    bench.world().BreakDevice(socket, simulator::Device::Circuit::kOpen);
  }
  const auto failed = [&] {
    return std::ranges::count(bench.run().cells(0).devices(), 1, &v1::Device::failures_size);
  };
  bench.RunFor(50);
  EXPECT_THAT(bench.ActiveAlarms(), ElementsAre(v1::ALARM_KIND_WIRING));
  EXPECT_EQ(failed(), 0);
  bench.AcknowledgeAll();
  bench.RunToEnd();
  EXPECT_EQ(bench.run().state(), v1::RUN_STATE_COMPLETED);
  EXPECT_EQ(failed(), 3);
}

}  // namespace
}  // namespace agelab::engine
