#include "instruments/drivers/scpi.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>
#include <utility>

#include <fmt/format.h>

namespace agelab::instruments {

Scpi::Scpi(std::unique_ptr<Session> session, ScpiGreeting greeting)
    : session_(std::move(session)), greeting_(std::move(greeting)) {
  session_->OnConnect([this](Transport& wire) { return Greet(wire); });
}

Task<> Scpi::Greet(Transport& wire) {
  co_await wire.Write("*IDN?\n");
  const std::string identity = co_await wire.ReadLine();
  const std::vector<std::string> fields = session_->Fields(identity, 1);
  std::string model = fields.size() > 1 ? fields[1] : "";
  for (char& c : model) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
  const std::string& serial = session_->setup().serial;
  if (std::ranges::count(greeting_.models, model) == 0 ||
      (!serial.empty() && (fields.size() < 3 || fields[2] != serial))) {
    throw session_->Error(
        Fault::kWrongInstrument,
        fmt::format("it answers as \"{}\"; check its address, model and serial in the "
                    "rack file",
                    Printable(identity)));
  }
  if (greeting_.has_languages) {
    co_await wire.Write("*LANG?\n");
    if (const std::string language = co_await wire.ReadLine(); language != "SCPI") {
      throw session_->Error(Fault::kWrongInstrument,
                            fmt::format("its command set is {}; choose SCPI on its front panel, "
                                        "and let it reboot",
                                        Printable(language)));
    }
  }
  std::vector<std::string> setup = greeting_.setup;
  setup.insert(setup.begin(), "*CLS");
  co_await Tell(wire, setup);
}

Task<> Scpi::Tell(Transport& wire, const std::vector<std::string>& commands) {
  co_await wire.Write(fmt::format("{}\nSYST:ERR?\n", fmt::join(commands, "\n")));
  // One entry will do: an error ends the connection, and the next one starts with *CLS.
  const std::string entry = co_await wire.ReadLine();
  if (session_->Number(session_->Fields(entry, 2).front()) != 0) {
    throw session_->Error(Fault::kRejected, fmt::format("it reports {} after {}", Printable(entry),
                                                        fmt::join(commands, "; ")));
  }
}

Task<> Scpi::Send(std::vector<std::string> commands, Effect effect) {
  co_await session_->Run([&](Transport& wire) { return Tell(wire, commands); }, effect);
}

Task<std::vector<std::string>> Scpi::Ask(std::vector<std::string> queries, Effect effect) {
  std::string message = queries.front();
  for (const std::string& query : std::span(queries).subspan(1)) {
    message += (query.starts_with(':') || query.starts_with('*') ? ";" : ";:") + query;
  }
  std::vector<std::string> replies;
  const Session::Exchange exchange = [&](Transport& wire) -> Task<> {
    co_await wire.Write(message + '\n');
    replies = session_->Fields(co_await wire.ReadLine(), queries.size(), ';');
  };
  co_await session_->Run(exchange, effect);
  co_return replies;
}

Task<std::string> Scpi::Identify() { co_return Printable((co_await Ask({"*IDN?"})).front()); }

Task<> Scpi::SwitchOff(std::string command, std::string query) {
  // Only the state counts here: an old entry in the error queue must not fail an "off".
  const auto replies = co_await Ask({command + "\n" + query}, Effect::kMakesSafe);
  if (Flag(replies.front())) {
    throw session_->Error(Fault::kRejected, "its output stays on after " + command);
  }
}

std::optional<double> Scpi::Reading(std::string_view field) const {
  const double number = session_->Number(field);
  return std::abs(number) >= 9.8e37 ? std::nullopt : std::optional(number);
}

bool Scpi::Flag(std::string_view field) const {
  const double number = session_->Number(field);
  if (number != 0 && number != 1) {
    throw session_->Error(Fault::kGarbled, fmt::format("it sent {} for 0 or 1", Printable(field)));
  }
  return number == 1;
}

std::string ScpiNumber(double value) { return fmt::format("{}", value); }

}  // namespace agelab::instruments
