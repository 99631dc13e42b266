#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "instruments/async/scheduler.h"
#include "instruments/transports/resource.h"
#include "instruments/transports/transport.h"

namespace agelab::instruments {

class Replay;
class Stream;
class TraceFile;
struct PrologixAdapter;
struct Vxi11Server;

// How the exchanges with one instrument have gone.
struct LinkRecord {
  std::optional<UtcTime> answered_at;
  std::optional<UtcTime> failed_at;
  std::string fault;
  bool failing = false;  // The last one failed.
};

// The way to one instrument.
struct Link {
  std::unique_ptr<Transport> transport;
  // Whoever uses the transport holds this. The instruments of a bus have the same one.
  std::shared_ptr<Mutex> turn;
  std::shared_ptr<LinkRecord> record = std::make_shared<LinkRecord>();
};

// Makes links, so that each connection and each bus has one owner. It must outlive them.
class Network {
 public:
  using StreamMaker = std::function<std::unique_ptr<Stream>()>;

  // Over TCP, unless `make_stream` is given.
  explicit Network(Scheduler& scheduler, StreamMaker make_stream = nullptr);
  ~Network();

  // Nothing is sent until it is opened. `name` is the instrument's in a trace.
  Link LinkTo(const std::string& name, const Resource& resource, const Framing& framing);

  // Links that are made from now on follow `replay`, which must outlive them, and use no stream.
  void ReplayFrom(Replay& replay) { replay_ = &replay; }

  // Blank for an instrument that has no link.
  [[nodiscard]] LinkRecord RecordOf(const std::string& name) const {
    return records_.contains(name) ? *records_.at(name) : LinkRecord();
  }
  [[nodiscard]] TraceFile& trace() const { return *trace_; }
  [[nodiscard]] Scheduler& scheduler() const { return scheduler_; }

 private:
  struct Bus {
    std::shared_ptr<Mutex> turn;
    std::shared_ptr<Vxi11Server> vxi11;
    std::shared_ptr<PrologixAdapter> prologix;
  };

  std::unique_ptr<Transport> TransportTo(const Resource& resource, const Framing& framing,
                                         Bus& bus);

  Scheduler& scheduler_;
  StreamMaker make_stream_;
  std::unique_ptr<TraceFile> trace_;
  Replay* replay_ = nullptr;
  std::map<std::string, Bus> buses_;                            // By host and port.
  std::map<std::string, std::shared_ptr<LinkRecord>> records_;  // By instrument.
};

}  // namespace agelab::instruments
