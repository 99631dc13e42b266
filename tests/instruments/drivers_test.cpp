// The replies here are literal ones, as real instruments are recorded to send them.

#include <algorithm>
#include <deque>
#include <map>

#include "instruments/catalog.h"
#include "instruments/drivers/session.h"
#include "tests/support/expect.h"
#include "tests/support/run_task.h"

namespace agelab::instruments {
namespace {

using testing::Contains;
using testing::Not;

struct Script {
  // The replies to a line, in turn; the last is repeated. "(drop)" and "(silence)" are faults.
  std::map<std::string, std::deque<std::string>> replies;
  std::vector<std::string> sent;
  int connections = 0;
};

class ScriptedTransport final : public Transport {
 public:
  explicit ScriptedTransport(Script& script) : script_(script) {}

  Task<> Open() override {
    ++script_.connections;
    open_ = true;
    co_return;
  }
  void Close() override { open_ = false; }
  [[nodiscard]] bool is_open() const override { return open_; }

  Task<> Write(std::string bytes) override {
    for (std::size_t end = 0; (end = bytes.find('\n')) != std::string::npos;
         bytes.erase(0, end + 1)) {
      script_.sent.push_back(bytes.substr(0, end));
    }
    co_return;
  }

  Task<std::string> ReadLine() override {
    const std::string& asked = script_.sent.back();
    std::deque<std::string>& replies = script_.replies[asked];
    if (replies.empty()) replies = {asked.ends_with('\r') ? "OK:" + asked : "(silence)"};
    const std::string reply = replies.front();
    if (replies.size() > 1) replies.pop_front();
    if (reply == "(drop)") throw InstrumentError(Fault::kDropped, "dropped");
    if (reply == "(silence)") throw InstrumentError(Fault::kTimeout, "no reply to " + asked);
    co_return reply;
  }

 private:
  Script& script_;
  bool open_ = false;
};

class Drivers : public testing::Test {
 protected:
  template <typename Role>
  Role& Make(const char* model, const char* identity) {
    script.replies["*IDN?"] = {identity};
    script.replies["SYST:ERR?"] = {"+0,\"No error\""};
    driver = FindModel(model)->make_driver(std::make_unique<Session>(
        scheduler, std::make_unique<ScriptedTransport>(script), "unit", stop, setup));
    return dynamic_cast<Role&>(*driver);
  }

  Source& Keithley() {
    auto& smu = Make<Source>("keithley-2450", "KEITHLEY INSTRUMENTS,MODEL 2450,04451269,1.7.7b");
    script.replies["*LANG?"] = {"SCPI"};
    script.replies["SYST:ERR?"] = {"0,\"No error;0;0 0\""};
    return smu;
  }

  Voltmeter& Dmm() {
    return Make<Voltmeter>(
        "keysight-34461a",
        "Keysight Technologies,34461A,MY53220594,A.02.14-02.40-02.14-00.49-01-01");
  }

  Chamber& Espec(const char* type) {
    script.replies["TYPE?\r"] = {type};
    script.replies["TEMP?\r"] = {"26.4,0.0,140.0,-50.0"};
    return Make<Chamber>("espec", "");
  }

  void Do(Task<> task) {
    RunTask(scheduler, [&] { return std::move(task); });
  }

  template <typename T>
  T Get(Task<T> task) {
    T result{};
    RunTask(scheduler, [&]() -> Task<> { result = co_await task; });
    return result;
  }

  [[nodiscard]] std::ptrdiff_t PlaceOf(const std::string& line) const {
    EXPECT_THAT(script.sent, Contains(line));
    return std::ranges::find(script.sent, line) - script.sent.begin();
  }

  EventLoop loop;
  JumpingClock clock;
  Scheduler scheduler{loop, clock};
  EmergencyStop stop;
  instruments::Setup setup;
  Script script;
  std::unique_ptr<Instrument> driver;
};

TEST_F(Drivers, AnSmuHasItsComplianceBeforeItsOutputAndIsNeverReset) {
  Do(Keithley().Drive(1, {Force::kCurrent, 1e-7, 1.8}));
  EXPECT_LT(PlaceOf(":SOUR:CURR:VLIM 1.8"), PlaceOf(":SOUR:CURR 1e-07"));
  EXPECT_LT(PlaceOf(":SOUR:CURR 1e-07"), PlaceOf(":OUTP ON"));
  EXPECT_THAT(script.sent, Not(Contains("*RST")));
}

TEST_F(Drivers, AnOutputStaysOffWhenASettingIsRejected) {
  Source& smu = Keithley();
  script.replies["SYST:ERR?"].emplace_back("-222,\"Data out of range\"");
  EXPECT_THAT(ErrorOf([&] { Do(smu.Drive(1, {Force::kVoltage, -5, 9})); }),
              HasSubstr("unit: it reports -222,\"Data out of range\" after"));
  EXPECT_THAT(script.sent, Not(Contains(":OUTP ON")));
}

TEST_F(Drivers, NothingIsEnergisedDuringAnEmergencyStop) {
  Source& smu = Keithley();
  stop.in_force = true;
  EXPECT_THAT(ErrorOf([&] { Do(smu.Drive(1, {Force::kCurrent, 0.02, 2})); }),
              HasSubstr("emergency"));
  EXPECT_THAT(script.sent, Not(Contains(":OUTP ON")));
}

TEST_F(Drivers, AnSmuReportsWhatItMeasuredAndItsCompliance) {
  Source& smu = Keithley();
  script.replies[":OUTP?"] = {"1", "0"};
  script.replies[":READ?;:FETC? \"defbuffer1\",SOUR,READ;:SOUR:VOLT:ILIM:TRIP?"] = {
      "-1.000000E-03;-4.200000E+00,-1.000000E-03;1"};
  const IvPoint point = Get(smu.Measure(1, Force::kVoltage));
  EXPECT_EQ(point.volts, -4.2);
  EXPECT_EQ(point.amps, -1e-3);
  EXPECT_TRUE(point.in_compliance);
  EXPECT_EQ(Get(smu.Measure(1, Force::kVoltage)).amps, 0);
}

TEST_F(Drivers, TheWrongInstrumentOrLanguageIsNamedAndLeftAlone) {
  Source& smu = Keithley();
  script.replies["*LANG?"] = {"TSP"};
  EXPECT_THAT(ErrorOf([&] { Get(smu.Identify()); }), HasSubstr("its command set is TSP"));
  script.replies["*IDN?"] = {"HEWLETT-PACKARD,34970A,0,13-2-2"};
  EXPECT_THAT(ErrorOf([&] { Get(smu.Identify()); }),
              HasSubstr("answers as \"HEWLETT-PACKARD,34970A"));
  EXPECT_THAT(script.sent, ElementsAre("*IDN?", "*LANG?", "*IDN?"));
}

TEST_F(Drivers, AnOverloadIsNoNumberAndGarbageIsAnError) {
  Voltmeter& dmm = Dmm();
  script.replies["READ?"] = {"+1.23456789E+00", "+9.90000000E+37", "-9.90000000E+37", "1.2V"};
  EXPECT_EQ(Get(dmm.ReadVolts()), 1.23456789);
  EXPECT_EQ(Get(dmm.ReadVolts()), std::nullopt);
  EXPECT_EQ(Get(dmm.ReadVolts()), std::nullopt);
  EXPECT_THAT(ErrorOf([&] { Get(dmm.ReadVolts()); }), HasSubstr("it sent \"1.2V\" for a number"));
}

TEST_F(Drivers, ADroppedLinkIsMadeAnewAndSetUpAgain) {
  Voltmeter& dmm = Dmm();
  script.replies["READ?"] = {"+1.0E+00", "(drop)", "+2.0E+00", "(silence)", "+3.0E+00"};
  EXPECT_EQ(Get(dmm.ReadVolts()), 1);
  EXPECT_EQ(Get(dmm.ReadVolts()), 2);
  EXPECT_THAT(ErrorOf([&] { Get(dmm.ReadVolts()); }), HasSubstr("unit: no reply"));
  EXPECT_EQ(Get(dmm.ReadVolts()), 3);
  EXPECT_EQ(script.connections, 3);
  EXPECT_EQ(std::ranges::count(script.sent, "VOLT:NPLC 1"), 3);
}

TEST_F(Drivers, ASupplyAddressesOneOutputAndBelievesOnlyItsAnswer) {
  auto& supply =
      Make<Source>("keysight-e36312a", "Keysight Technologies,E36312A,MY59002391,2.1.0-1.0.4-1.12");
  Do(supply.Drive(2, {Force::kCurrent, 0.1, 20.4}));
  EXPECT_LT(PlaceOf("VOLT 20.4,(@2)"), PlaceOf("OUTP 1,(@2)"));
  EXPECT_LT(PlaceOf("CURR 0.1,(@2)"), PlaceOf("OUTP 1,(@2)"));
  script.replies["OUTP? (@2)"] = {"1"};
  EXPECT_THAT(ErrorOf([&] { Do(supply.OutputOff(2)); }), HasSubstr("stays on after OUTP 0,(@2)"));
}

TEST_F(Drivers, AScannerChecksThatItsRelaysFollowed) {
  auto& scanner =
      Make<Scanner>("keysight-34970a", "Agilent Technologies,34972A,MY49008476,1.17-1.12-02-02");
  script.replies["*OPC?;:ROUT:CLOS? (@101,205)"] = {"1;0,0", "1;0,1"};
  Do(scanner.Open({101, 205}));
  EXPECT_THAT(script.sent, Contains("ROUT:OPEN (@101,205)"));
  EXPECT_THAT(ErrorOf([&] { Do(scanner.Open({101, 205})); }), HasSubstr("a relay did not follow"));
}

TEST_F(Drivers, AChamberHasItsOwnLimitBeforeItRunsAndIsNotHurried) {
  Do(Espec("T,T,S2,160.0").Run({85, 85}, 95));
  EXPECT_THAT(script.sent, ElementsAre("TYPE?\r", "TEMP?\r", "TEMP, H95.0\r", "TEMP, S85.0\r",
                                       "HUMI, S85\r", "MODE,CONSTANT\r"));
  EXPECT_EQ(clock.Now() - Instant(), std::chrono::milliseconds(200 + 200 + 500 + 500 + 500));
}

TEST_F(Drivers, AChamberReportsItsStateAndItsRefusals) {
  Chamber& chamber = Espec("T,T,S2,160.0");
  script.replies["MON?\r"] = {"26.4,25,CONSTANT,1"};
  script.replies["HUMI?\r"] = {"25,OFF,100,0"};
  const ChamberStatus status = Get(chamber.Status());
  EXPECT_EQ(status.actual, (Climate{26.4, 25}));
  EXPECT_EQ(status.setting, Climate{0});
  EXPECT_EQ(status.limit_c, 140);
  EXPECT_TRUE(status.alarm);
  script.replies["MODE,STANDBY\r"] = {"NA:PROTECT ON"};
  EXPECT_THAT(ErrorOf([&] { Do(chamber.Standby()); }), HasSubstr("remote protection"));
}

TEST_F(Drivers, AnSmuIsTheOneNamedAndIsToldItsTerminalsEveryTime) {
  setup = {.serial = "04451269", .rear_terminals = true, .four_wire = true};
  Do(Keithley().Drive(1, {Force::kCurrent, 0.02, 2}));
  EXPECT_LT(PlaceOf(":ROUT:TERM REAR"), PlaceOf(":OUTP ON"));
  EXPECT_LT(PlaceOf(":SENS:VOLT:RSEN ON"), PlaceOf(":OUTP ON"));
  setup.serial = "04451270";
  EXPECT_THAT(ErrorOf([&] { Get(Keithley().Identify()); }), HasSubstr("model and serial"));
}

}  // namespace
}  // namespace agelab::instruments
