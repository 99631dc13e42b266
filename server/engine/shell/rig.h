#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "instruments/async/scheduler.h"
#include "instruments/drivers/session.h"
#include "instruments/rack/rack.h"
#include "server/engine/core/feed.h"

namespace agelab::engine {

using instruments::Task;

// The rack's drivers, and the sequences that keep its relays from switching under load. Methods
// throw instruments::InstrumentError, unless they return what failed.
class Rig {
 public:
  // A socket's route to one meter.
  struct Route {
    std::string meter;
    std::string scanner;
    int channel = 0;
  };

  // Sole use of meters that are connected to one socket. Dropped without Disconnect, it leaves its
  // relays marked as in doubt, and the next user of those meters sees to them.
  struct Connection {
    std::vector<Route> routes;
    std::vector<instruments::Mutex::Guard> turns;
  };

  // `rack` must outlive it.
  Rig(instruments::Scheduler& scheduler, const instruments::Rack& rack);

  template <typename Role>
  Role& Get(const std::string& name) {
    return dynamic_cast<Role&>(*drivers_.at(name));
  }
  [[nodiscard]] instruments::Scheduler& scheduler() const { return scheduler_; }
  instruments::EmergencyStop& stop() { return stop_; }

  // Asks all at once. Returns the message of each that failed.
  Task<std::vector<std::string>> Identify(std::vector<std::string> names,
                                          std::map<std::string, std::string>* identities = nullptr);

  Task<> BiasOn(std::span<const Feed> feeds);
  // Tries every feed, whichever fail.
  Task<> BiasOff(std::span<const Feed> feeds);
  Task<std::vector<FeedReading>> Observe(std::span<const Feed> feeds);
  Task<> Isolate(std::span<const instruments::Board* const> boards);

  // Opens every relay that may still join the boards' meters to some other socket.
  Task<> FreeMeters(std::span<const instruments::Board* const> boards);
  // An earlier process was using this board, and may have left a relay closed.
  void Doubt(const instruments::Board& board);

  Task<Connection> Connect(std::vector<Route> routes);
  Task<> Disconnect(Connection connection);

  // Every output of the rack, and then every chamber. Returns the message of each that failed.
  Task<std::vector<std::string>> SwitchEverythingOff();

 private:
  enum class Relays : std::uint8_t {
    kOpen,
    kUnseen,      // Nothing says that one is closed. They are opened if the scanner answers.
    kOutOfReach,  // It did not. That holds up only those who need this scanner.
    kInDoubt,     // One may be closed, and the meter on. Nobody may use the meter.
  };
  using Link = std::pair<std::string, std::string>;  // Meter and scanner.

  Task<std::vector<std::string>> Together(std::vector<Task<>> tasks);
  Task<> FeedOff(const Feed& feed);
  Task<> MeterOff(const std::string& meter);
  Task<> Clear(const Link& link);
  Task<> FreeMeter(const std::string& meter);

  instruments::Scheduler& scheduler_;
  const instruments::Rack& rack_;
  instruments::EmergencyStop stop_;
  std::map<std::string, std::unique_ptr<instruments::Instrument>> drivers_;
  std::map<std::string, instruments::Mutex> turns_;  // By meter.
  std::map<Link, std::vector<int>> channels_;
  std::map<Link, Relays> relays_;
};

Rig::Route DriveRoute(const instruments::Seat& seat);
Rig::Route DetectorRoute(const instruments::Seat& seat);

}  // namespace agelab::engine
