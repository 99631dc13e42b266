#include "instruments/transports/replay.h"

#include <utility>

#include <fmt/core.h>

#include "instruments/transports/lines.h"

namespace agelab::instruments {
namespace {

std::string Shown(std::string_view kind, std::string_view data) {
  return fmt::format("\"{}{}{}\"", kind, data.empty() ? "" : " ", Printable(data));
}

}  // namespace

class Replay::Player final : public Transport {
 public:
  Player(Replay& replay, std::string instrument)
      : replay_(replay), instrument_(std::move(instrument)), events_(replay.events_[instrument_]) {}

  Task<> Open() override {
    Take("open");
    FailIfRecorded();
    open_ = just_opened_ = true;
    co_return;
  }
  void Close() override { open_ = false; }
  bool IsReady() override { return open_ && !NextIs("open") && !(just_opened_ && NextIs("<")); }

  bool IsDue(bool /*by_clock*/) override { return NextIs(">"); }

  Task<> Write(std::vector<std::string> messages) override {
    just_opened_ = false;
    for (const std::string& message : messages) Take(">", &message);
    // Which of a write and the read after it failed makes no difference to a driver.
    FailIfRecorded();
    co_return;
  }

  Task<std::string> Read(Duration /*busy*/) override {
    FailIfRecorded();
    co_return Take("<");
  }

  Task<> Clear() override {
    Take("clear");
    FailIfRecorded();
    co_return;
  }

 private:
  [[nodiscard]] bool NextIs(std::string_view kind) const {
    return !events_.empty() && events_.front().kind == kind;
  }

  void FailIfRecorded() {
    if (!NextIs("!")) return;
    const TraceEvent event = std::move(events_.front());
    events_.pop_front();
    throw FailureOf(event);
  }

  // The data of the next event, which must be of this kind, and be `data` if that is given.
  std::string Take(std::string_view kind, const std::string* data = nullptr) {
    if (NextIs(kind) && (data == nullptr || *data == events_.front().data)) {
      std::string taken = std::move(events_.front().data);
      events_.pop_front();
      return taken;
    }
    const std::string done = Shown(kind, data == nullptr ? "" : *data);
    const std::string departure =
        events_.empty() ? fmt::format("the trace of {} ends before {}", instrument_, done)
                        : fmt::format("line {} of the trace has {}, and not {}", events_[0].line,
                                      Shown(events_[0].kind, events_[0].data), done);
    if (replay_.departure_.empty()) replay_.departure_ = departure;
    throw InstrumentError(Fault::kRejected, departure);
  }

  Replay& replay_;
  std::string instrument_;
  std::deque<TraceEvent>& events_;
  bool open_ = false;
  bool just_opened_ = false;  // A reply that comes then was not asked for.
};

Replay::Replay(const std::vector<TraceEvent>& events) {
  for (const TraceEvent& event : events) events_[event.instrument].push_back(event);
}

std::unique_ptr<Transport> Replay::TransportFor(const std::string& instrument) {
  return std::make_unique<Player>(*this, instrument);
}

void Replay::RequireFollowed() const {
  if (!departure_.empty()) throw std::runtime_error(departure_);
  for (const auto& [instrument, events] : events_) {
    if (events.empty()) continue;
    throw std::runtime_error(fmt::format("line {} of the trace, {}, was not reached",
                                         events[0].line, Shown(events[0].kind, events[0].data)));
  }
}

}  // namespace agelab::instruments
