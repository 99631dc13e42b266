#include "tests/fuzz/targets.h"

#include <unistd.h>

#include "instruments/catalog.h"
#include "instruments/error.h"
#include "instruments/transports/lines.h"
#include "instruments/transports/rpc.h"
#include "proto/files/text.h"
#include "tests/fuzz/codec.h"
#include "tests/fuzz/exchanges.h"
#include "tests/fuzz/tables.h"
#include "tests/support/wire_client.h"

namespace agelab::fuzz {
namespace {

using Seeds = std::vector<std::string>;
using Pairings = std::vector<Pairing>;

constexpr const char* kAtSocket = "TCPIP::127.0.0.1::1::SOCKET";
constexpr const char* kAtAdapter = "PRLGX-TCPIP::127.0.0.1::1::5::INSTR";
constexpr const char* kAtUnit = "MODBUS-TCPIP::127.0.0.1::1::1::INSTR";

Pairings EveryModel() {
  Pairings pairings;
  for (const instruments::Model& model : instruments::Models()) {
    if (model.is_manual()) continue;
    const bool modbus = model.language == instruments::Language::kModbus;
    const bool gpib = model.language == instruments::Language::kGpib;
    pairings.push_back({model.name, modbus ? kAtUnit : (gpib ? kAtAdapter : kAtSocket)});
  }
  return pairings;
}

// The first byte of an input chooses the pairing. The seeds are one side of their recordings.
Target OneSideOf(const Pairings& pairings, decltype(&PlayToDriver) play,
                 std::string Recording::* side) {
  const auto run = [=](std::string_view input) {
    return !input.empty() &&
           play(pairings[static_cast<unsigned char>(input[0]) % pairings.size()], input.substr(1));
  };
  return {run, [=] {
            Seeds seeds;
            for (const Pairing& pairing : pairings) {
              seeds.push_back(static_cast<char>(seeds.size()) + Record(pairing).*side);
            }
            return seeds;
          }};
}

// What is taken from a stream must not depend on how it was cut into segments.
template <typename Take>
bool TakesTheSameHoweverSplit(std::string_view input, Take take) {
  const auto taken_in = [&](std::size_t step) {
    Seeds taken;
    std::string received;
    try {
      for (std::size_t at = 0; at < input.size(); at += step) {
        received += input.substr(at, step);
        while (auto one = take(received)) taken.push_back(std::move(*one));
      }
    } catch (const instruments::InstrumentError&) {
      taken.emplace_back("(refused)");
    }
    return taken;
  };
  const Seeds whole = taken_in(input.size());
  Require(whole == taken_in(3), "the split changed what was read");
  return !whole.empty() && whole.back() != "(refused)";
}

bool ReadLines(std::string_view input) {
  const auto take = [cr = input.size() % 2 == 0](std::string& received) {
    const std::optional<std::string> line = instruments::TakeLine(received, cr);
    if (line) instruments::WithoutBlockHeader(instruments::WithoutTerminator(*line + "\r\n"));
    return line;
  };
  return TakesTheSameHoweverSplit(input, take);
}

bool ReadResource(std::string_view input) {
  instruments::Resource resource;
  try {
    resource = instruments::ParseResource(input);
  } catch (const std::invalid_argument&) {
    return false;
  }
  Require(instruments::ParseResource(ToString(resource)) == resource, "it is not written as read");
  return true;
}

Seeds RecordTrace() {
  const auto path =
      std::filesystem::temp_directory_path() / ("agelab-fuzz-" + std::to_string(getpid()));
  Record({kTracedModel, kAtSocket}, path);
  const std::string trace = files::ReadTextFile(path, std::size_t{1} << 20U).text;
  std::filesystem::remove(path);
  return {trace, trace + "0\tit\t!\ttimeout no reply\\x0d\n"};
}

std::function<Seeds()> Literally(Seeds seeds) {
  return [kept = std::move(seeds)] { return kept; };
}

std::map<std::string, Target> MakeTargets() {
  const std::string port_reply = "00000001 00000001 00000000 00000000 00000000 00000000 000002B5";
  std::map<std::string, Target> targets = {
      {"lines", {ReadLines, Literally({"+1.2E+00,\"a;#1\"\r\n0;#15a\r\nb,\n", "#0abc\n#13abc\n"})}},
      {"rpc-records",
       {[](std::string_view input) {
          return TakesTheSameHoweverSplit(input, instruments::TakeRecord);
        },
        Literally({Bytes("00000002 'ab' 80000003 'cde' 80000000")})}},
      {"portmapper", {PlayToPortmapperClient, Literally({Bytes("8000001C" + port_reply)})}},
      {"resources",
       {ReadResource, Literally({kAtSocket, kAtAdapter, kAtUnit, "TCPIP0::[::1],9::gpib0,5::INSTR",
                                 "tcpip::localhost::hislip0,4880"})}},
      {"traces", {ReplayTrace, RecordTrace}},
      {"chunk", ChunkTarget()},
      {"table-text", TableTextTarget()},
      {"table-formats", TableFormatsTarget()},
      {"workbook", WorkbookTarget()},
      {"sim-portmapper",
       {PlayToPortmapper,
        Literally({Bytes("80000038 00000001 00000000 00000002 000186A0 00000002 00000003" +
                         std::string(32, '0') + "000607AF 00000001 00000006 00000000")})}},
      {"sim-control",
       {PlayToControlPort,
        Literally({R"({"fault": {"kind": 15, "target": "keithley-2450", "size": 1, "times": 2}})",
                   R"({"fault": {"kind": 6, "target": "keithley-2450", "duration_hours": 2}})",
                   R"({"run": "r", "moves": [{"device": "d", "to_socket": "1-0"}]})",
                   R"({"describe": true, "resume": true, "advance_to_micros": 1})"})}}};
  const std::map<std::string, Pairings> pairings = {
      {"models", EveryModel()},
      {"vxi11",
       {{kTracedModel, "TCPIP::127.0.0.1,1::inst0"},
        {kTracedModel, "TCPIP::127.0.0.1,1::gpib0,5"}}},
      {"hislip", {{kTracedModel, "TCPIP::127.0.0.1::hislip0"}}},
      {"prologix", {{kTracedModel, kAtAdapter}}},
      {"modbus", {{"watlow-f4t", kAtUnit}}}};
  for (const auto& [name, some] : pairings) {
    targets[name] = OneSideOf(some, PlayToDriver, &Recording::replies);
    targets["sim-" + name] = OneSideOf(some, PlayToTwin, &Recording::requests);
  }
  return targets;
}

}  // namespace

const std::map<std::string, Target>& Targets() {
  static const std::map<std::string, Target> kTargets = MakeTargets();
  return kTargets;
}

}  // namespace agelab::fuzz
