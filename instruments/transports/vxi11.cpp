#include "instruments/transports/vxi11.h"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "instruments/transports/lines.h"
#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

using namespace std::chrono_literals;

constexpr RpcProgram kCoreChannel{0x0607AF, 1};

enum class Procedure : std::uint8_t {
  kCreateLink = 10,
  kWrite = 11,
  kRead = 12,
  kClear = 15,
  kLock = 18,
  kDestroyLink = 23,
};

constexpr std::uint32_t kFlagWaitForLock = 1;
constexpr std::uint32_t kFlagEnd = 8;
constexpr std::uint32_t kFlagTermChar = 0x80;  // Some gateways refuse a write that has it.
constexpr std::uint32_t kReasonEnd = 4;
constexpr std::uint32_t kBytesPerRead = 65'536;
// The least that a server may take in one write.
constexpr std::uint32_t kLeastWriteBytes = 1024;
// For the server to report its own timeout, which spares the other links their connection.
constexpr Duration kServerGrace = 500ms;

// Never zero, whose meaning varies.
std::uint32_t MillisecondsLeft(const Deadline& deadline) {
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline.left());
  return static_cast<std::uint32_t>(std::max(left, 1ms).count());
}

InstrumentError DeviceError(std::uint32_t code, const std::string& device,
                            const Deadline& deadline) {
  switch (code) {
    case 3:
      return {Fault::kUnreachable,
              fmt::format("VXI-11 error 3: the device {} is not accessible; check its name, and "
                          "the name of the gateway's bus",
                          device)};
    case 4:
      return {Fault::kDropped, "VXI-11 error 4: it has forgotten the link"};
    case 9:
      return {Fault::kUnreachable,
              "VXI-11 error 9: it has no room for another link; check for other programs, and "
              "for the stale connection of one that was killed"};
    case 11:
      return {Fault::kUnreachable,
              "VXI-11 error 11: it is locked by another program, or by the stale connection of "
              "one that was killed"};
    case 15:
      return deadline.Missed();
    case 17:
      return {Fault::kDropped,
              "VXI-11 error 17: an I/O error; check its power, its cable and its GPIB address"};
    default:
      return {Fault::kRejected, fmt::format("it answers with VXI-11 error {}", code)};
  }
}

class Vxi11Transport final : public Transport {
 public:
  Vxi11Transport(std::shared_ptr<Vxi11Server> server, std::string device, Framing framing)
      : server_(std::move(server)),
        device_(std::move(device)),
        framing_(std::move(framing)),
        behind_gateway_(!files::Lower(device_).starts_with("inst")) {}

  Task<> Open() override {
    co_await Leave();
    const Deadline deadline(framing_.timeout);
    if (!server_->rpc.IsConnected()) co_await ConnectServer(deadline);
    const std::string results =
        co_await Call(Procedure::kCreateLink,
                      XdrWords({0, 0, MillisecondsLeft(deadline)}) + XdrOpaque(device_), deadline);
    ByteReader reader(results);
    link_ = reader.Take<std::uint32_t>();
    reader.Take<std::uint32_t>();  // The port of the abort channel.
    write_bytes_ = reader.Take<std::uint32_t>();
    if (write_bytes_ == 0) write_bytes_ = kLeastWriteBytes;
    linked_on_ = server_->connections;
    open_ = true;
  }

  // The connection may be serving others, so the link is left for the next Open to destroy.
  void Close() override { open_ = false; }

  bool IsReady() override { return open_ && HasLink(); }

  Task<> Leave() override {
    Close();
    if (!HasLink()) co_return;
    linked_on_ = 0;
    try {
      co_await Call(Procedure::kDestroyLink, XdrWords({link_}), Deadline(framing_.timeout));
    } catch (const InstrumentError&) {
      co_return;  // Then it is gone already, or has gone with the connection.
    }
  }

  Task<> Write(std::vector<std::string> messages) override {
    for (const std::string& message : messages) co_await WriteOne(message + framing_.terminator);
  }

  Task<std::string> Read(Duration busy) override {
    const Deadline deadline(framing_.timeout + busy);
    // Not every instrument on a GPIB or serial port signals the end of its reply.
    const std::uint32_t flags = behind_gateway_ ? kFlagTermChar : 0;
    const auto last = static_cast<unsigned char>(framing_.terminator.back());
    std::string reply;
    while (deadline.left() > Duration()) {
      const std::uint32_t patience = MillisecondsLeft(deadline);
      const std::string results = co_await Call(
          Procedure::kRead, XdrWords({link_, kBytesPerRead, patience, patience, flags, last}),
          deadline);
      ByteReader reader(results);
      const auto reason = reader.Take<std::uint32_t>();
      reply += TakeXdrOpaque(reader);
      if (reply.size() > kMaxReplyBytes) throw ReplyTooLong();
      if ((reason & kReasonEnd) != 0) co_return WithoutTerminator(std::move(reply));
      if (!behind_gateway_) continue;
      if (auto line = TakeLine(reply, last == '\r')) co_return std::move(*line);
    }
    throw deadline.Missed();
  }

  Task<> Lock() override {
    const Deadline deadline(framing_.timeout);
    co_await IfSupported(Call(
        Procedure::kLock, XdrWords({link_, kFlagWaitForLock, framing_.lock_wait_ms()}), deadline));
  }

  Task<> Clear() override {
    const Deadline deadline(framing_.timeout);
    const std::uint32_t patience = MillisecondsLeft(deadline);
    co_await IfSupported(
        Call(Procedure::kClear, XdrWords({link_, 0, patience, patience}), deadline));
  }

 private:
  bool HasLink() {
    return linked_on_ > 0 && linked_on_ == server_->connections && server_->rpc.IsConnected();
  }

  // The portmapper is asked each time, since a restarted instrument may choose another port.
  Task<> ConnectServer(Deadline deadline) {
    ++server_->connections;
    Endpoint core = server_->endpoint;
    if (core.port == 0) core.port = co_await server_->rpc.LookUp(core.host, kCoreChannel, deadline);
    co_await server_->rpc.Connect(core, deadline);
  }

  // The results that follow the error code.
  Task<std::string> Call(Procedure procedure, std::string arguments, Deadline deadline) {
    const std::string results =
        co_await server_->rpc.Call(kCoreChannel, static_cast<std::uint32_t>(procedure),
                                   std::move(arguments), deadline.WithGrace(kServerGrace));
    ByteReader reader(results);
    if (const auto code = reader.Take<std::uint32_t>(); code != 0) {
      throw DeviceError(code, device_, deadline);
    }
    co_return std::string(reader.rest());
  }

  static Task<> IfSupported(Task<std::string> call) {
    try {
      co_await call;
    } catch (const InstrumentError& error) {
      if (error.fault() != Fault::kRejected) throw;
    }
  }

  Task<> WriteOne(std::string message) {
    const Deadline deadline(framing_.timeout);
    for (std::string_view rest = message; !rest.empty();) {
      if (deadline.left() <= Duration()) throw deadline.Missed();
      const std::string_view part = rest.substr(0, write_bytes_);
      const std::uint32_t patience = MillisecondsLeft(deadline);
      const std::uint32_t flags = part.size() == rest.size() ? kFlagEnd : 0;
      const std::string results =
          co_await Call(Procedure::kWrite,
                        XdrWords({link_, patience, patience, flags}) + XdrOpaque(part), deadline);
      rest.remove_prefix(
          std::min<std::size_t>(ByteReader(results).Take<std::uint32_t>(), part.size()));
    }
  }

  std::shared_ptr<Vxi11Server> server_;
  std::string device_;
  Framing framing_;
  bool behind_gateway_;
  bool open_ = false;
  int linked_on_ = 0;  // Which of the server's connections, from 1.
  std::uint32_t link_ = 0;
  std::uint32_t write_bytes_ = 0;
};

}  // namespace

std::unique_ptr<Transport> MakeVxi11Transport(std::shared_ptr<Vxi11Server> server,
                                              std::string device, Framing framing) {
  return std::make_unique<Vxi11Transport>(std::move(server), std::move(device), std::move(framing));
}

}  // namespace agelab::instruments
