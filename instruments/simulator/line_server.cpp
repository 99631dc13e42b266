#include "instruments/simulator/line_server.h"

#include <utility>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/read_until.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/asio/write.hpp>

namespace agelab::simulator {
namespace {

namespace asio = boost::asio;
using asio::use_awaitable;
using asio::ip::tcp;

constexpr std::size_t kMaxLineBytes = std::size_t{8} << 20U;

// Ends, by an exception that nobody needs, when the client goes or a line is too long.
asio::awaitable<void> Converse(tcp::socket socket, LineHandler handle) {
  socket.set_option(tcp::no_delay(true));
  std::string received;
  while (true) {
    const std::size_t length = co_await asio::async_read_until(
        socket, asio::dynamic_buffer(received, kMaxLineBytes), '\n', use_awaitable);
    std::string_view line(received.data(), length - 1);
    if (line.ends_with('\r')) line.remove_suffix(1);
    const std::optional<std::string> reply = handle(line);
    received.erase(0, length);
    if (!reply) co_return;
    if (!reply->empty()) co_await asio::async_write(socket, asio::buffer(*reply), use_awaitable);
  }
}

asio::awaitable<void> Accept(tcp::acceptor acceptor, std::function<LineHandler()> make_handler) {
  while (true) {
    tcp::socket socket = co_await acceptor.async_accept(use_awaitable);
    asio::co_spawn(acceptor.get_executor(), Converse(std::move(socket), make_handler()),
                   asio::detached);
  }
}

}  // namespace

std::uint16_t ServeLines(instruments::EventLoop& loop, std::function<LineHandler()> make_handler) {
  tcp::acceptor acceptor(loop.context(), {asio::ip::address_v4::loopback(), 0});
  const std::uint16_t port = acceptor.local_endpoint().port();
  asio::co_spawn(loop.context(), Accept(std::move(acceptor), std::move(make_handler)),
                 asio::detached);
  return port;
}

}  // namespace agelab::simulator
