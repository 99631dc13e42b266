#include "instruments/transports/socket.h"

#include <utility>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/read_until.hpp>
#include <boost/asio/write.hpp>
#include <fmt/core.h>

#include "instruments/error.h"

namespace agelab::instruments {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using boost::system::error_code;

class SocketTransport final : public Transport {
 public:
  SocketTransport(EventLoop& loop, Endpoint endpoint, Duration timeout)
      : loop_(loop),
        endpoint_(std::move(endpoint)),
        timeout_(timeout),
        resolver_(loop.context()),
        socket_(loop.context()) {}

  Task<> Open() override {
    Close();
    tcp::resolver::results_type addresses;
    error_code error = co_await WithDeadline(addresses, [&](auto done) {
      resolver_.async_resolve(endpoint_.host, std::to_string(endpoint_.port), done);
    });
    if (error) {
      throw InstrumentError(Fault::kUnreachable,
                            fmt::format("the host {} cannot be found; check its name in the rack "
                                        "file, or give its address",
                                        endpoint_.host));
    }
    tcp::endpoint connected;
    error = co_await WithDeadline(
        connected, [&](auto done) { asio::async_connect(socket_, addresses, done); });
    if (!error) error = socket_.set_option(tcp::no_delay(true), error);
    if (!error) error = socket_.set_option(asio::socket_base::keep_alive(true), error);
    if (!error) co_return;
    Close();
    throw InstrumentError(
        Fault::kUnreachable,
        error == asio::error::connection_refused
            ? "the connection was refused; check that it is switched on, that the address and port "
              "are its own, and that no other program is connected to it"
            : fmt::format("no connection ({}); check its power, its cable and its address",
                          error.message()));
  }

  void Close() override {
    error_code ignored;
    ignored = socket_.close(ignored);
    received_.clear();
  }

  [[nodiscard]] bool is_open() const override { return socket_.is_open(); }

  Task<> Write(std::string bytes) override {
    std::size_t written = 0;
    Check(co_await WithDeadline(
        written, [&](auto done) { asio::async_write(socket_, asio::buffer(bytes), done); }));
  }

  Task<std::string> ReadLine() override {
    std::size_t length = 0;
    Check(co_await WithDeadline(length, [&](auto done) {
      asio::async_read_until(socket_, asio::dynamic_buffer(received_, kMaxReplyBytes), '\n', done);
    }));
    std::string line = received_.substr(0, length - 1);
    received_.erase(0, length);
    if (line.ends_with('\r')) line.pop_back();
    co_return line;
  }

 private:
  // Runs one Asio operation, which `start` begins, and leaves its result in `result`.
  template <typename Result, typename Start>
  Task<error_code> WithDeadline(Result& result, Start start) {
    bool expired = false;
    const auto deadline = loop_.After(timeout_, [&] {
      expired = true;
      resolver_.cancel();
      error_code ignored;
      ignored = socket_.close(ignored);
    });
    const auto error = co_await Callback<error_code>([&](auto done) {
      start([&result, done](error_code code, Result value) {
        result = std::move(value);
        done(code);
      });
    });
    co_return expired ? asio::error::timed_out : error;
  }

  void Check(error_code error) {
    if (!error) return;
    Close();
    if (error == asio::error::timed_out) {
      throw InstrumentError(Fault::kTimeout,
                            fmt::format("no reply within {:g} s; check that it is not hung, and "
                                        "that no other program is controlling it",
                                        ToHours(timeout_) * 3600));
    }
    if (error == asio::error::not_found) {
      throw InstrumentError(Fault::kGarbled,
                            fmt::format("a reply ran past {} bytes", kMaxReplyBytes));
    }
    throw InstrumentError(Fault::kDropped,
                          "the connection was lost; check its power and its cable");
  }

  EventLoop& loop_;
  Endpoint endpoint_;
  Duration timeout_;
  tcp::resolver resolver_;
  tcp::socket socket_;
  std::string received_;
};

}  // namespace

std::unique_ptr<Transport> MakeSocketTransport(EventLoop& loop, Endpoint endpoint,
                                               Duration timeout) {
  return std::make_unique<SocketTransport>(loop, std::move(endpoint), timeout);
}

}  // namespace agelab::instruments
