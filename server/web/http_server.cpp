#include "server/web/http_server.h"

#include <utility>

#include <boost/asio/co_spawn.hpp>
#include <boost/asio/detached.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/use_awaitable.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http.hpp>

namespace agelab::web {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;

asio::awaitable<void> Answer(boost::beast::tcp_stream stream, std::function<bool()> can_store) {
  stream.expires_after(std::chrono::seconds(10));
  boost::beast::flat_buffer buffer;
  http::request<http::empty_body> request;
  co_await http::async_read(stream, buffer, request, asio::use_awaitable);
  const bool known = request.method() == http::verb::get && request.target() == "/healthz";
  http::response<http::string_body> response(known ? http::status::ok : http::status::not_found,
                                             request.version(),
                                             known ? "ok\n" : "only GET /healthz is served\n");
  if (known && !can_store()) {
    response.result(http::status::service_unavailable);
    response.body() = "the database cannot be written\n";
  }
  response.set(http::field::content_type, "text/plain");
  response.keep_alive(false);
  response.prepare_payload();
  co_await http::async_write(stream, response, asio::use_awaitable);
}

asio::awaitable<void> Accept(tcp::acceptor acceptor, std::function<bool()> can_store) {
  while (true) {
    boost::beast::tcp_stream stream(co_await acceptor.async_accept(asio::use_awaitable));
    asio::co_spawn(acceptor.get_executor(), Answer(std::move(stream), can_store), asio::detached);
  }
}

}  // namespace

Address ServeHttp(instruments::EventLoop& loop, const Address& address,
                  std::function<bool()> can_store) {
  try {
    tcp::acceptor acceptor(loop.context(), {asio::ip::make_address(address.host),
                                            static_cast<asio::ip::port_type>(address.port)});
    Address bound{address.host, acceptor.local_endpoint().port()};
    asio::co_spawn(loop.context(), Accept(std::move(acceptor), std::move(can_store)),
                   asio::detached);
    return bound;
  } catch (const boost::system::system_error& error) {
    throw std::runtime_error("cannot listen on " + address.ToString() + " (" +
                             error.code().message() + "); choose another port with --http");
  }
}

}  // namespace agelab::web
