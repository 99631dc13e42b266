#include "instruments/drivers/session.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

constexpr Duration kFirstBackOff = std::chrono::milliseconds(100);
// Less than the engine's own first retry, which is thus never held up.
constexpr Duration kLongestBackOff = std::chrono::seconds(5);

std::string_view WithoutSpaces(std::string_view text) {
  while (text.starts_with(' ')) text.remove_prefix(1);
  while (text.ends_with(' ')) text.remove_suffix(1);
  return text;
}

// Which may be infinite, or not a number.
std::optional<double> AnyDouble(std::string_view field) {
  std::string_view digits = WithoutSpaces(field);
  if (digits.starts_with('+') && !digits.starts_with("+-")) digits.remove_prefix(1);
  double number = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number);
  return error == std::errc() && end == digits.end() ? std::optional(number) : std::nullopt;
}

}  // namespace

Session::Session(Scheduler& scheduler, Link link, std::string label, const EmergencyStop& stop,
                 Setup setup)
    : scheduler_(scheduler),
      link_(std::move(link)),
      label_(std::move(label)),
      stop_(stop),
      setup_(std::move(setup)) {}

Task<> Session::MakeReady(bool urgent) {
  Transport& wire = *link_.transport;
  if (!trusted_ || !wire.IsReady()) {
    wire.Close();
    prepared_ = false;
    co_await wire.Open();
    co_await wire.Lock();
    if (greeting_) co_await greeting_(wire);
    trusted_ = true;
    co_await scheduler_.SleepUntil(rested_at_);
  }
  if (prepared_ || urgent) co_return;
  if (preparation_) co_await preparation_(wire);
  prepared_ = true;
}

int Session::TriesAfter(Fault fault) const {
  if (fault != Fault::kDropped && fault != Fault::kGarbled && fault != Fault::kTimeout) return 1;
  if (answering_) return 3;
  return fault == Fault::kTimeout ? 1 : 2;
}

void Session::NoteOutcome(bool answered) {
  answering_ = answered;
  retry_at_ = answered ? Instant() : scheduler_.Now() + back_off_;
  back_off_ = answered ? Duration() : std::clamp(2 * back_off_, kFirstBackOff, kLongestBackOff);
}

Task<> Session::Run(Exchange exchange, Effect effect) {
  const bool urgent = effect == Effect::kMakesSafe;
  const bool repeatable = urgent || effect == Effect::kRepeatable;
  if (!urgent) co_await scheduler_.SleepUntil(retry_at_);
  for (int tries = 1;; ++tries) {
    co_await scheduler_.SleepUntil(rested_at_);
    const Mutex::Guard turn = co_await link_.turn->Lock(urgent);
    bool begun = false;
    try {
      co_await scheduler_.SleepUntil(rested_at_);
      co_await MakeReady(urgent);
      // Checked last, since the "off" of a stop overtakes an "on" that was waiting its turn.
      if (effect == Effect::kEnergises && stop_.in_force) break;
      begun = true;
      co_await exchange(*link_.transport);
      NoteOutcome(true);
      link_.record->answered_at = scheduler_.clock().Utc();
      link_.record->failing = false;
      co_return;
    } catch (const InstrumentError& error) {
      link_.transport->Close();
      trusted_ = false;
      if ((repeatable || !begun) && tries < TriesAfter(error.fault())) continue;
      NoteOutcome(error.fault() == Fault::kRejected);
      if (std::string_view(error.what()).starts_with(label_)) throw;
      throw Error(error.fault(), error.what());
    }
  }
  throw Error(Fault::kInhibited, "an emergency stop is in force");
}

Task<std::string> Session::Ask(std::string message, Effect effect) {
  std::string reply;
  co_await Run([&](Transport& wire) -> Task<> { reply = co_await wire.Query(message); }, effect);
  co_return reply;
}

InstrumentError Session::Error(Fault fault, std::string_view message) {
  if (fault == Fault::kGarbled) trusted_ = false;
  if (fault != Fault::kInhibited) {
    *link_.record = {link_.record->answered_at, scheduler_.clock().Utc(), std::string(message),
                     true};
  }
  return {fault, fmt::format("{}: {}", label_, message)};
}

void Session::RequireSerial(std::string_view serial) {
  if (setup_.serial.empty() || setup_.serial == serial) return;
  throw Error(Fault::kWrongInstrument,
              fmt::format("its serial is \"{}\", and not {}; check its address and serial in the "
                          "rack file",
                          Printable(serial), setup_.serial));
}

InstrumentError Session::NotA(std::string_view what, std::string_view field) {
  return Error(Fault::kGarbled, fmt::format("it sent \"{}\" for {}", Printable(field), what));
}

double Session::Number(std::string_view field) {
  const std::optional<double> number = AnyDouble(field);
  if (!number || !std::isfinite(*number)) throw NotA("a number", field);
  return *number;
}

std::optional<double> Session::Reading(std::string_view field) {
  const std::optional<double> number = AnyDouble(field);
  if (!number) throw NotA("a number", field);
  return std::abs(*number) < 9.8e37 ? number : std::nullopt;
}

std::uint32_t Session::Bits(std::string_view field) {
  const double number = Number(field);
  if (number < 0 || number > 0xFFFF'FFFF || number != std::floor(number)) {
    throw NotA("a whole number", field);
  }
  return static_cast<std::uint32_t>(number);
}

bool Session::Flag(std::string_view field) {
  const std::string word = files::Lower(WithoutSpaces(field));
  if (word == "on" || word == "true" || AnyDouble(word) == 1) return true;
  if (word == "off" || word == "false" || AnyDouble(word) == 0) return false;
  throw NotA("0 or 1", field);
}

std::vector<std::string> Session::Fields(std::string_view reply, std::size_t least,
                                         char separator) {
  std::vector<std::string> fields;
  for (std::size_t start = 0; start <= reply.size();) {
    const std::size_t end = std::min(reply.find(separator, start), reply.size());
    fields.emplace_back(WithoutSpaces(reply.substr(start, end - start)));
    start = end + 1;
  }
  if (fields.size() < least) throw NotA(fmt::format("{} fields", least), reply);
  return fields;
}

std::vector<std::string> Session::List(std::string_view reply, std::size_t count) {
  try {
    reply = WithoutBlockHeader(reply);
  } catch (const InstrumentError& error) {
    throw Error(error.fault(), error.what());
  }
  std::vector<std::string> fields = Fields(reply, count);
  if (fields.size() > count) throw NotA(fmt::format("{} fields", count), reply);
  return fields;
}

std::string WireNumber(double value) { return fmt::format("{:.10g}", value); }

std::string WireNumbers(const std::vector<double>& values) {
  return fmt::format("{:.10g}", fmt::join(values, ","));
}

}  // namespace agelab::instruments
