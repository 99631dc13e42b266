#include "instruments/drivers/session.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace agelab::instruments {
namespace {

std::string_view WithoutSpaces(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

}  // namespace

Session::Session(Scheduler& scheduler, std::unique_ptr<Transport> transport, std::string label,
                 const EmergencyStop& stop, Setup setup)
    : scheduler_(scheduler),
      transport_(std::move(transport)),
      label_(std::move(label)),
      stop_(stop),
      setup_(std::move(setup)),
      turn_(scheduler) {}

Task<> Session::Run(Exchange exchange, Effect effect) {
  const bool repeatable = effect == Effect::kRepeatable || effect == Effect::kMakesSafe;
  const Mutex::Guard guard = co_await turn_.Lock(effect == Effect::kMakesSafe);
  while (true) {
    const bool was_open = transport_->is_open();
    try {
      if (!was_open) {
        co_await transport_->Open();
        if (greeting_) co_await greeting_(*transport_);
      }
      // Checked last, since the "off" of a stop overtakes an "on" that was waiting its turn.
      if (effect == Effect::kEnergises && stop_.in_force) break;
      co_await exchange(*transport_);
      co_return;
    } catch (const InstrumentError& error) {
      transport_->Close();
      if (was_open && error.fault() == Fault::kDropped && repeatable) continue;
      if (std::string_view(error.what()).starts_with(label_)) throw;
      throw Error(error.fault(), error.what());
    }
  }
  throw Error(Fault::kInhibited, "an emergency stop is in force");
}

InstrumentError Session::Error(Fault fault, std::string_view message) const {
  return {fault, fmt::format("{}: {}", label_, message)};
}

double Session::Number(std::string_view field) const {
  std::string_view digits = WithoutSpaces(field);
  if (digits.starts_with('+')) digits.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
  if (error != std::errc() || end != digits.end() || !std::isfinite(number)) {
    throw Error(Fault::kGarbled, fmt::format("it sent \"{}\" for a number", Printable(field)));
  }
  return number;
}

std::vector<std::string> Session::Fields(std::string_view reply, std::size_t least,
                                         char separator) const {
  std::vector<std::string> fields;
  for (std::size_t start = 0; start <= reply.size();) {
    const std::size_t end = std::min(reply.find(separator, start), reply.size());
    fields.emplace_back(WithoutSpaces(reply.substr(start, end - start)));
    start = end + 1;
  }
  if (fields.size() < least) {
    throw Error(Fault::kGarbled,
                fmt::format("it sent \"{}\" where {} fields were due", Printable(reply), least));
  }
  return fields;
}

std::string Printable(std::string_view reply) {
  std::string printable(reply.substr(0, 200));
  std::ranges::replace_if(printable, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return printable;
}

}  // namespace agelab::instruments
