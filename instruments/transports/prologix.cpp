#include "instruments/transports/prologix.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "instruments/transports/lines.h"
#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

using namespace std::chrono_literals;

// The adapter refuses a longer one. A slower instrument is asked again.
constexpr auto kLongestAdapterRead = 3000ms;
// An adapter says nothing when its read has timed out, so we wait until it must have.
constexpr auto kAdapterGrace = 250ms;
constexpr int kFirstSecondaryAddress = 96;

// ++savecfg comes first, or each setting would wear the adapter's EEPROM. It adds no terminator,
// since each instrument of a bus may want another. It does end each reply with LF, for the sake of
// those that signal the end by EOI alone; after the others, that makes an empty line.
constexpr std::string_view kAdapterSetup =
    "++savecfg 0\n++mode 1\n++auto 0\n++eoi 1\n++eos 3\n++eot_enable 1\n++eot_char 10\n++ver\n";

std::string EscapedForAdapter(std::string_view data) {
  constexpr char kEscape = 27;
  std::string escaped;
  for (const char byte : data) {
    if (byte == '\r' || byte == '\n' || byte == '+' || byte == kEscape) escaped += kEscape;
    escaped += byte;
  }
  return escaped;
}

class PrologixTransport final : public Transport {
 public:
  PrologixTransport(std::shared_ptr<PrologixAdapter> adapter, const Resource& resource,
                    Framing framing)
      : adapter_(std::move(adapter)),
        endpoint_(resource.endpoint),
        framing_(std::move(framing)),
        read_timeout_(std::clamp(std::chrono::ceil<std::chrono::milliseconds>(framing_.timeout),
                                 1ms, kLongestAdapterRead)) {
    const std::optional<int>& secondary = resource.secondary_address;
    selection_ =
        fmt::format("++addr {}{}\n++read_tmo_ms {}\n", resource.address,
                    secondary ? fmt::format(" {}", kFirstSecondaryAddress + *secondary) : "",
                    read_timeout_.count());
  }

  Task<> Open() override {
    if (!adapter_->stream->Poll(adapter_->received)) co_await ConnectAdapter();
    opened_on_ = adapter_->connections;
  }

  // A late reply could pass for that of any instrument on the bus, so all lose the connection.
  void Close() override {
    if (opened_on_ == adapter_->connections) adapter_->stream->Close();
    opened_on_ = 0;
  }

  bool IsReady() override {
    return opened_on_ == adapter_->connections && adapter_->stream->Poll(adapter_->received) &&
           adapter_->received.find_first_not_of("\r\n") == std::string::npos;
  }

  Task<> Write(std::vector<std::string> messages) override {
    std::string lines;
    for (const std::string& message : messages) {
      lines += EscapedForAdapter(message + framing_.terminator) + '\n';
    }
    co_await Send(lines);
  }

  Task<std::string> Read(Duration busy) override {
    const Deadline deadline(framing_.timeout + busy);
    adapter_->received.clear();
    while (deadline.left() > Duration()) {
      co_await Send("++read eoi\n");
      // The adapter's timeout is a gap between bytes.
      while (deadline.left() > -kAdapterGrace &&
             co_await adapter_->stream->TryReceive(
                 adapter_->received,
                 Deadline(std::min<Duration>(read_timeout_, deadline.left()) + kAdapterGrace))) {
        while (auto line = TakeLine(adapter_->received, framing_.terminator == "\r")) {
          if (!line->empty()) co_return std::move(*line);
        }
      }
    }
    throw deadline.Missed();
  }

  Task<> Clear() override { return Send("++clr\n"); }

 private:
  Task<> ConnectAdapter() {
    const Deadline deadline(framing_.timeout);
    opened_on_ = ++adapter_->connections;
    adapter_->received.clear();
    adapter_->selection.clear();
    co_await adapter_->stream->Connect(endpoint_, deadline);
    co_await adapter_->stream->Send(std::string(kAdapterSetup), deadline);
    // Before its version may come a reply that was meant for an earlier connection.
    std::string line;
    for (int lines = 0; lines < 8; ++lines) {
      line = co_await AdapterLine(deadline);
      if (files::Lower(line).find("gpib") != std::string::npos) co_return;
    }
    throw InstrumentError(
        Fault::kWrongInstrument,
        fmt::format("it answers \"{}\", and not as a Prologix adapter does", Printable(line)));
  }

  Task<std::string> AdapterLine(Deadline deadline) {
    while (true) {
      if (auto line = TakeLine(adapter_->received)) co_return std::move(*line);
      co_await adapter_->stream->Receive(adapter_->received, deadline);
    }
  }

  Task<> Send(std::string lines) {
    if (std::exchange(adapter_->selection, selection_) != selection_) lines.insert(0, selection_);
    return adapter_->stream->Send(std::move(lines), Deadline(framing_.timeout));
  }

  std::shared_ptr<PrologixAdapter> adapter_;
  Endpoint endpoint_;
  Framing framing_;
  std::chrono::milliseconds read_timeout_;
  std::string selection_;
  int opened_on_ = 0;  // Which of the adapter's connections, from 1.
};

}  // namespace

std::unique_ptr<Transport> MakePrologixTransport(std::shared_ptr<PrologixAdapter> adapter,
                                                 const Resource& resource, Framing framing) {
  return std::make_unique<PrologixTransport>(std::move(adapter), resource, std::move(framing));
}

}  // namespace agelab::instruments
