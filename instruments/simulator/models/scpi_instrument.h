#pragma once

#include <deque>
#include <functional>
#include <initializer_list>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "instruments/simulator/models/instrument.h"

namespace agelab::simulator {

// Thrown by a command, and queued for SYST:ERR?.
struct ScpiError {
  int code;
  const char* text;
};

inline constexpr ScpiError kSettingsConflict{-221, "Settings conflict"};
inline constexpr ScpiError kOutOfRange{-222, "Data out of range"};
inline constexpr ScpiError kIllegalValue{-224, "Illegal parameter value"};
inline constexpr ScpiError kStaleData{-230, "Data corrupt or stale"};

// The parameters of one command. Each accessor takes the next, and throws ScpiError.
class Parameters {
 public:
  explicit Parameters(std::vector<std::string_view> values) : values_(std::move(values)) {}

  [[nodiscard]] bool empty() const { return next_ == values_.size(); }
  // MINimum and MAXimum are understood.
  double Number(double low, double high);
  bool Boolean();
  // The index of the keyword. `quoted` asks for it as a string.
  int Choice(std::initializer_list<std::string_view> keywords, bool quoted = false);
  // (@101,103:105)
  std::vector<int> Channels();

 private:
  std::string_view Next();

  std::vector<std::string_view> values_;
  std::size_t next_ = 0;
};

// The message syntax, common commands and error queue of IEEE 488.2 and SCPI.
class ScpiInstrument : public Instrument {
 public:
  std::string Handle(std::string_view line) override;
  void PowerOn() override;

 protected:
  explicit ScpiInstrument(std::string identity);

  // Patterns are written as manuals do: "[SOURce]:VOLTage:[LEVel]". "SOURce1" may lack its digit.
  void Command(std::string_view pattern, std::function<void(Parameters&)> action);
  void Query(std::string_view pattern, std::function<std::string(Parameters&)> answer);

  // *RST
  virtual void Reset() = 0;
  // Keysight's way, unless overridden.
  [[nodiscard]] virtual std::string Spell(const ScpiError& error) const;

 private:
  struct Entry {
    std::vector<std::string> nodes;
    bool query;
    std::function<std::string(Parameters&)> run;
  };

  const Entry& Find(const std::string& header);
  std::optional<std::string> Execute(std::string_view unit, std::string& path);

  std::deque<Entry> entries_;
  std::map<std::string, const Entry*> known_headers_;
  std::deque<ScpiError> errors_;
  unsigned event_status_ = 0;
};

// +1.23456789E+00
std::string KeysightNumber(double value);

}  // namespace agelab::simulator
