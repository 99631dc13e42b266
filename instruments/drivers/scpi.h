#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "instruments/drivers/session.h"

namespace agelab::instruments {

struct ScpiGreeting {
  // The model field of *IDN? must be one of these. Makers' names have changed too often to check.
  std::vector<std::string> models;
  // Whether *LANG? must answer SCPI.
  bool has_languages = false;
  // Sent on every connection. Nothing here may change an output.
  std::vector<std::string> setup;
};

// IEEE 488.2 and SCPI over a session.
class Scpi {
 public:
  Scpi(std::unique_ptr<Session> session, ScpiGreeting greeting);

  // Sends the settings, and then reads the error queue.
  Task<> Send(std::vector<std::string> commands, Effect effect = Effect::kRepeatable);
  // Asks in one message, and returns a reply for each. A query that fails gets no reply, so the
  // error queue has nothing to add.
  Task<std::vector<std::string>> Ask(std::vector<std::string> queries,
                                     Effect effect = Effect::kRepeatable);
  Task<std::string> Identify();
  // Sends `command`, and requires `query` to answer 0 afterwards.
  Task<> SwitchOff(std::string command, std::string query);

  // No number for the values that stand for overload and not-a-number.
  [[nodiscard]] std::optional<double> Reading(std::string_view field) const;
  // 0 or 1. Anything else is an error, never "off".
  [[nodiscard]] bool Flag(std::string_view field) const;

  [[nodiscard]] Session& session() const { return *session_; }

 private:
  Task<> Greet(Transport& wire);
  Task<> Tell(Transport& wire, const std::vector<std::string>& commands);

  std::unique_ptr<Session> session_;
  ScpiGreeting greeting_;
};

// With every digit that a double holds, whatever the locale.
std::string ScpiNumber(double value);

}  // namespace agelab::instruments
