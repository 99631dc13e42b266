#include "instruments/drivers/scpi.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "instruments/drivers/identity.h"
#include "proto/files/quantity.h"
#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

constexpr std::uint32_t kErrorEvents = 4 | 8 | 16 | 32;
constexpr std::uint32_t kPowerOnEvent = 128;
// Commands are joined up to this, which the oldest input buffers hold.
constexpr std::size_t kMessageBytes = 120;

// Each unit starts from the root of the command tree, as it would in a message of its own.
void JoinUnit(std::string& message, const std::string& unit) {
  if (!message.empty()) message += unit.starts_with(':') || unit.starts_with('*') ? ";" : ";:";
  message += unit;
}

std::vector<std::string> JoinedMessages(const Commands& commands) {
  std::vector<std::string> messages;
  for (const std::string& command : commands) {
    if (messages.empty() || messages.back().size() + command.size() > kMessageBytes) {
      messages.emplace_back();
    }
    JoinUnit(messages.back(), command);
  }
  return messages;
}

bool Agrees(std::string reply, const std::string& expected) {
  std::erase(reply, '"');
  const std::optional<double> number = files::ParseNumber(reply);
  const std::optional<double> wanted = files::ParseNumber(expected);
  if (number && wanted) return std::abs(*number - *wanted) <= 1e-3 * std::abs(*wanted);
  return files::Lower(reply) == files::Lower(expected);
}

}  // namespace

ScpiCheck SpeaksScpi() {
  return {"*LANG?", {"SCPI"}, "choose the SCPI command set on its front panel, and let it reboot"};
}

Scpi::Scpi(std::unique_ptr<Session> session, ScpiGreeting greeting)
    : session_(std::move(session)), greeting_(std::move(greeting)) {
  session_->OnConnect(
      [this](Transport& wire) { return RequireIdentity(*session_, wire, greeting_.models); },
      [this](Transport& wire) { return Prepare(wire); });
}

Task<> Scpi::Prepare(Transport& wire) {
  prepared_ = false;
  for (const ScpiCheck& check : greeting_.preconditions) {
    Require(check, co_await wire.Query(check.query), Fault::kWrongInstrument);
  }
  // Before the *CLS, since the socket may lead to a port that refuses these.
  if (session_->setup().on_raw_socket && !greeting_.serial_setup.empty()) {
    co_await wire.Write(greeting_.serial_setup);
  }
  Commands setup = greeting_.setup;
  if (!greeting_.plain) setup.insert(setup.begin(), "*CLS");
  co_await Converse(wire, setup, {}, {});
  prepared_ = true;
}

void Scpi::Require(const ScpiCheck& check, const std::string& reply, Fault fault) {
  if (std::ranges::any_of(check.expected, [&](const auto& one) { return Agrees(reply, one); })) {
    return;
  }
  throw session_->Error(
      fault,
      fmt::format("it answers {} with {}, and not {}; {}", check.query, Printable(reply),
                  check.expected.front(),
                  check.advice.empty() ? "check that nobody else controls it" : check.advice));
}

// There are fewer replies than queries if one of them failed.
Task<Replies> Scpi::Transmit(Transport& wire, const Commands& commands, const Commands& queries,
                             Duration busy) {
  if (greeting_.plain) {
    if (!commands.empty()) co_await wire.Write(commands);
    Replies replies;
    for (const std::string& query : queries) {
      co_await wire.Write({query});
      replies.push_back(co_await wire.Read(busy));
    }
    co_return replies;
  }
  // The queries have a message of their own, since a bad command ends the one that it is in.
  std::vector<std::string> messages = JoinedMessages(commands);
  messages.emplace_back();
  for (const std::string& query : queries) JoinUnit(messages.back(), query);
  co_await wire.Write(std::move(messages));
  co_return session_->Fields(co_await wire.Read(busy), 1, ';');
}

// One entry will do: an error ends the connection, and the next one starts with *CLS. There is none
// for an overload, which some meters count as an event.
Task<> Scpi::RequireNoError(Transport& wire, const Commands& sent) {
  const std::string entry = co_await wire.Query("SYST:ERR?");
  if (session_->Number(session_->Fields(entry, 2).front()) == 0) co_return;
  throw session_->Error(Fault::kRejected,
                        fmt::format("it reports {} after {}", Printable(entry),
                                    Printable(fmt::format("{}", fmt::join(sent, "; ")))));
}

Task<Replies> Scpi::Converse(Transport& wire, const Commands& commands, Commands queries,
                             Duration busy) {
  Commands all;
  if (!greeting_.plain) all.emplace_back("*ESR?");
  for (const ScpiCheck& check : greeting_.checks) all.push_back(check.query);
  all.insert(all.end(), queries.begin(), queries.end());
  const Replies replies = co_await Transmit(wire, commands, all, busy);

  auto reply = replies.begin();
  const std::uint32_t events = greeting_.plain ? 0 : session_->Bits(*reply++);
  if ((events & kPowerOnEvent) != 0) {
    throw session_->Error(Fault::kDropped, "it has been switched off and on; check its power");
  }
  if ((events & kErrorEvents) != 0 || replies.size() < all.size()) {
    queries.insert(queries.begin(), commands.begin(), commands.end());
    co_await RequireNoError(wire, queries);
  }
  if (replies.size() != all.size()) {
    throw session_->Error(Fault::kGarbled, fmt::format("it sent {} replies to {} queries",
                                                       replies.size(), all.size()));
  }
  // A setting that was lost is made again on the next connection. One that never took is refused.
  for (const ScpiCheck& check : greeting_.checks) {
    Require(check, *reply++, prepared_ ? Fault::kDropped : Fault::kRejected);
  }
  co_return Replies(reply, replies.end());
}

Task<Replies> Scpi::Exchange(Commands commands, Commands queries, Effect effect, Duration busy) {
  Replies replies;
  const Session::Exchange exchange = [&](Transport& wire) -> Task<> {
    replies = co_await Converse(wire, commands, queries, busy);
  };
  co_await session_->Run(exchange, effect);
  co_return replies;
}

Task<> Scpi::Send(Commands commands, Effect effect) {
  co_await Exchange(std::move(commands), {}, effect);
}

Task<std::string> Scpi::Identify() { co_return Printable(co_await session_->Ask("*IDN?")); }

// Only the state counts here: an old entry in the error queue must not fail an "off".
Task<> Scpi::SwitchOff(Commands commands, std::string query) {
  const Session::Exchange exchange = [&](Transport& wire) -> Task<> {
    if (!session_->Flag((co_await Transmit(wire, commands, {query}, {})).front())) co_return;
    throw session_->Error(Fault::kRejected, "it stays on after " + commands.back());
  };
  co_await session_->Run(exchange, Effect::kMakesSafe);
}

}  // namespace agelab::instruments
