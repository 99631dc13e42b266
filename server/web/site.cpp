#include "server/web/site.h"

#include <algorithm>
#include <array>
#include <fstream>
#include <future>
#include <sstream>

#include <absl/strings/ascii.h>
#include <fmt/core.h>

#include "server/access/identity.h"
#include "server/web/address.h"
#include "server/web/bridge.h"
#include "server/web/protocols.h"

namespace agelab::web {
namespace {

using namespace std::chrono_literals;

constexpr std::chrono::seconds kLoopPatience = 5s;

constexpr std::array<std::pair<std::string_view, const char*>, 5> kFileTypes = {
    {{".html", "text/html; charset=utf-8"},
     {".js", "text/javascript; charset=utf-8"},
     {".css", "text/css; charset=utf-8"},
     {".svg", "image/svg+xml"},
     {".txt", "text/plain; charset=utf-8"}}};

// Any port will do, since an SSH tunnel may have its own.
bool NamesUs(std::string_view host, access::Identity* identity) {
  const std::size_t colon = host.ends_with(']') ? std::string_view::npos : host.rfind(':');
  const std::string name = absl::AsciiStrToLower(std::string(host.substr(0, colon)));
  return LoopbackHost(name) || (identity != nullptr && identity->Names(name));
}

// A browser will send requests here for any page that it shows. Such a page
// gives itself away by its Origin or its Sec-Fetch-Site or, having pointed its own name here, its
// Host. It may still link to the dashboard.
std::optional<std::string> WhyForeign(const Request& request, bool is_call,
                                      access::Identity* identity) {
  const std::string host(request.Header("host"));
  if (request.headers.contains("host") && !NamesUs(host, identity)) {
    return identity == nullptr ? "the Host must be localhost, 127.0.0.1 or [::1]\n"
                               : "the Host must be one that the certificate names\n";
  }
  const std::string origin = (identity == nullptr ? "http://" : "https://") + host;
  const std::string_view site = request.Header("sec-fetch-site");
  if ((request.headers.contains("origin") && request.Header("origin") != origin) ||
      (is_call && !site.empty() && site != "same-origin" && site != "none")) {
    return "pages of other origins may not call this daemon\n";
  }
  return std::nullopt;
}

Response Health(const Site& site, Connection& connection) {
  const auto answer = std::make_shared<std::promise<bool>>();
  std::future<bool> can_store = answer->get_future();
  site.loop.Post([answer, ask = site.can_store] { answer->set_value(ask()); });
  const auto deadline = std::chrono::steady_clock::now() + kLoopPatience;
  while (can_store.wait_for(50ms) != std::future_status::ready) {
    if (connection.IsGone() || std::chrono::steady_clock::now() > deadline) {
      return {503, "the loop that runs the interlocks does not answer\n"};
    }
  }
  if (!can_store.get()) return {503, "the database cannot be written\n"};
  const char* const trouble = site.gate.Trouble();
  return trouble == nullptr ? Response{200, "ok\n"} : Response{503, trouble};
}

Response Metrics(const Site& site, const Request& request) {
  try {
    const std::unique_ptr<access::Pass> pass = site.gate.Admit(request.path, ClaimOf(request));
    return {200, site.metrics(), "text/plain; version=0.0.4; charset=utf-8"};
  } catch (const access::Refused& refused) {
    return ErrorResponse({refused.code(), refused.what()});
  }
}

// `name` has no slash, and nothing in it is decoded, so it cannot lead out of the folder.
Response DashboardFile(const std::filesystem::path& folder, const std::string& name) {
  const auto* const type =
      std::ranges::find_if(kFileTypes, [&](const auto& one) { return name.ends_with(one.first); });
  if (const std::ifstream file(folder / name, std::ios::binary); file && type != kFileTypes.end()) {
    std::ostringstream content;
    content << file.rdbuf();
    return {200, std::move(content).str(), type->second};
  }
  if (name != "index.html") return {404, "there is no such page; the dashboard is at /\n"};
  return {404, fmt::format("The dashboard is not in {}.\nIt is built with the programs, unless "
                           "AGELAB_DASHBOARD is off, and needs Node: run deploy/install-deps.sh, "
                           "then cmake --build build.\nThe API is served all the same.\n",
                           folder.string())};
}

}  // namespace

void Site::operator()(Request& request, Connection& connection) const {
  const bool is_call = request.path.rfind('/') != 0;
  if (const auto reason = WhyForeign(request, is_call, identity)) {
    connection.Send({403, *reason});
  } else if (is_call) {
    AnswerCall(api, gate, request, connection);
  } else if (request.method != "GET" && request.method != "HEAD") {
    connection.Send({.status = 405,
                     .body = "methods are at /agelab.v1.SERVICE/METHOD\n",
                     .headers = {{"allow", "GET, HEAD"}}});
  } else if (request.path == "/healthz") {
    connection.Send(Health(*this, connection));
  } else if (request.path == "/metrics") {
    connection.Send(Metrics(*this, request));
  } else {
    connection.Send(
        DashboardFile(dashboard, request.path == "/" ? "index.html" : request.path.substr(1)));
  }
}

}  // namespace agelab::web
