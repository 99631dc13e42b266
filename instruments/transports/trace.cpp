#include "instruments/transports/trace.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <stdexcept>
#include <utility>

#include <fmt/chrono.h>

namespace agelab::instruments {
namespace {

// In the order of Fault.
constexpr std::array<std::string_view, 6> kFaultWords = {"unreachable", "dropped",  "timeout",
                                                         "garbled",     "rejected", "wrong"};
constexpr std::array<std::string_view, 5> kEventKinds = {"open", "clear", ">", "<", "!"};

std::string EscapedForTrace(std::string_view bytes) {
  std::string text;
  for (const char c : bytes) {
    const bool plain = c >= ' ' && c <= '~' && c != '\\';
    text += plain ? std::string(1, c) : fmt::format("\\x{:02x}", static_cast<unsigned char>(c));
  }
  return text;
}

std::string Unescaped(std::string_view text) {
  std::string bytes;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto byte = static_cast<unsigned char>(text[i]);
    if (byte == '\\') {
      const std::string_view code = text.substr(i, 4);
      if (code.size() < 4 || code[1] != 'x' ||
          std::from_chars(code.begin() + 2, code.end(), byte, 16).ptr != code.end()) {
        throw std::invalid_argument("a backslash must start a byte, as in \\x0d");
      }
      i += 3;
    }
    bytes += static_cast<char>(byte);
  }
  return bytes;
}

std::string_view TakeUntil(std::string_view& text, char separator) {
  const std::string_view taken = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(taken.size() + 1, text.size()));
  return taken;
}

TraceEvent ParseEvent(std::string_view line) {
  TakeUntil(line, '\t');  // The time, which is for people.
  TraceEvent event{Unescaped(TakeUntil(line, '\t')), std::string(TakeUntil(line, '\t')),
                   Unescaped(line)};
  if (std::ranges::count(kEventKinds, event.kind) == 0) {
    throw std::invalid_argument(
        "it must have a time, an instrument, and one of open, clear, >, < and !, with tabs "
        "between them");
  }
  return event;
}

class TracedTransport final : public Transport {
 public:
  TracedTransport(std::unique_ptr<Transport> wire, std::string instrument, TraceFile& trace)
      : wire_(std::move(wire)), instrument_(std::move(instrument)), trace_(trace) {}

  Task<> Open() override {
    opened_in_ = trace_.generation();
    Record("open");
    return Watched(wire_->Open());
  }
  void Close() override { wire_->Close(); }
  bool IsReady() override { return opened_in_ == trace_.generation() && wire_->IsReady(); }

  bool IsDue(bool by_clock) override { return wire_->IsDue(by_clock); }

  Task<> Write(std::vector<std::string> messages) override {
    for (const std::string& message : messages) Record(">", message);
    return Watched(wire_->Write(std::move(messages)));
  }

  Task<std::string> Read(Duration busy) override {
    std::string reply = co_await Watched(wire_->Read(busy));
    Record("<", reply);
    co_return reply;
  }

  Task<> Lock() override { return Watched(wire_->Lock()); }
  Task<> Leave() override { return wire_->Leave(); }

  Task<> Clear() override {
    Record("clear");
    return Watched(wire_->Clear());
  }

 private:
  void Record(std::string_view kind, std::string_view data = {}) {
    if (opened_in_ == trace_.generation()) trace_.Record(instrument_, kind, data);
  }

  template <typename Result>
  Task<Result> Watched(Task<Result> operation) {
    try {
      co_return co_await operation;
    } catch (const InstrumentError& error) {
      Record("!", DescribeFailure(error));
      throw;
    }
  }

  std::unique_ptr<Transport> wire_;
  std::string instrument_;
  TraceFile& trace_;
  int opened_in_ = 0;
};

}  // namespace

std::vector<TraceEvent> ParseTrace(std::string_view text) {
  std::vector<TraceEvent> events;
  for (int number = 1; !text.empty(); ++number) {
    std::string_view line = TakeUntil(text, '\n');
    if (line.ends_with('\r')) line.remove_suffix(1);
    if (line.find_first_not_of(" \t") == std::string_view::npos || line.starts_with('#')) continue;
    try {
      events.emplace_back(ParseEvent(line)).line = number;
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(fmt::format("line {}: {}", number, error.what()));
    }
  }
  return events;
}

std::string DescribeFailure(const InstrumentError& error) {
  const auto index = std::min(static_cast<std::size_t>(error.fault()), kFaultWords.size() - 1);
  return fmt::format("{} {}", kFaultWords.at(index), error.what());
}

InstrumentError FailureOf(const TraceEvent& event) {
  std::string_view message = event.data;
  const auto* word = std::ranges::find(kFaultWords, TakeUntil(message, ' '));
  if (word == kFaultWords.end()) return {Fault::kUnreachable, event.data};
  return {static_cast<Fault>(word - kFaultWords.begin()), std::string(message)};
}

void TraceFile::Begin() {
  file_.close();
  file_.open(path_, std::ios::trunc | std::ios::binary);
  bytes_ = 0;
  ++generation_;
}

void TraceFile::Start(const std::filesystem::path& path) {
  path_ = path;
  Begin();
  if (!is_on()) throw std::runtime_error("cannot write the trace to " + path.string());
}

void TraceFile::Record(std::string_view instrument, std::string_view kind, std::string_view data) {
  if (!is_on()) return;
  const UtcTime now = clock_.Utc();
  const auto second = std::chrono::floor<std::chrono::seconds>(now);
  const std::string line =
      fmt::format("{:%FT%T}.{:06}Z\t{}\t{}\t{}\n", fmt::gmtime(second.time_since_epoch().count()),
                  (now - second).count(), EscapedForTrace(instrument), kind, EscapedForTrace(data));
  bytes_ += line.size();
  if (!(file_ << line).flush()) {
    Stop();
  } else if (bytes_ > kMaxTraceBytes) {
    std::error_code ignored;
    std::filesystem::rename(path_, path_.string() + ".1", ignored);
    Begin();
  }
}

std::unique_ptr<Transport> MakeTracedTransport(std::unique_ptr<Transport> wire,
                                               std::string instrument, TraceFile& trace) {
  return std::make_unique<TracedTransport>(std::move(wire), std::move(instrument), trace);
}

}  // namespace agelab::instruments
