#include "instruments/simulator/models/scpi_instrument.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <span>
#include <utility>

#include <fmt/format.h>

#include "proto/files/quantity.h"
#include "proto/files/text.h"

namespace agelab::simulator {
namespace {

constexpr std::size_t kErrorQueueLength = 20;
constexpr unsigned kPowerOn = 128;
constexpr ScpiError kSyntax{-102, "Syntax error"};
constexpr ScpiError kWrongType{-104, "Data type error"};

// At separators outside quotes and brackets.
std::vector<std::string_view> SplitOutside(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  char closer = 0;
  std::size_t start = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (closer != 0) {
      if (c == closer) closer = 0;
    } else if (c == '"' || c == '\'' || c == '(') {
      closer = c == '(' ? ')' : c;
    } else if (c == separator) {
      pieces.push_back(files::Trim(text.substr(start, i - start)));
      start = i + 1;
    }
  }
  if (!files::Trim(text).empty()) pieces.push_back(files::Trim(text.substr(start)));
  return pieces;
}

// Exactly the short form or the long one.
bool IsKeyword(std::string_view word, std::string_view keyword) {
  if (keyword.size() > 1 && keyword.ends_with('1')) {
    keyword.remove_suffix(1);
    if (word.ends_with('1')) word.remove_suffix(1);
  }
  std::string brief(keyword);
  std::erase_if(brief, [](unsigned char c) { return std::islower(c) != 0; });
  const std::string lower = files::Lower(word);
  return lower == files::Lower(keyword) || lower == files::Lower(brief);
}

bool Matches(std::span<const std::string_view> words, std::span<const std::string> nodes) {
  if (nodes.empty()) return words.empty();
  std::string_view keyword = nodes.front();
  if (keyword.starts_with('[')) {
    if (Matches(words, nodes.subspan(1))) return true;
    keyword = keyword.substr(1, keyword.size() - 2);
  }
  return !words.empty() && IsKeyword(words.front(), keyword) &&
         Matches(words.subspan(1), nodes.subspan(1));
}

std::vector<std::string> NodesOf(std::string_view pattern) {
  const std::vector<std::string_view> nodes = files::Split(pattern, ':');
  return {nodes.begin(), nodes.end()};
}

}  // namespace

std::string_view Parameters::Next() {
  if (empty()) throw ScpiError{-109, "Missing parameter"};
  return values_[next_++];
}

double Parameters::Number(double low, double high) {
  const std::string_view text = Next();
  if (const std::optional<double> number = files::ParseNumber(text)) {
    if (*number < low || *number > high) throw ScpiError(kOutOfRange);
    return *number;
  }
  if (IsKeyword(text, "MINimum")) return low;
  if (IsKeyword(text, "MAXimum") || (IsKeyword(text, "INFinity") && std::isinf(high))) return high;
  throw ScpiError(kWrongType);
}

bool Parameters::Boolean() { return Choice({"OFF", "ON", "0", "1"}) % 2 == 1; }

int Parameters::Choice(std::initializer_list<std::string_view> keywords, bool quoted) {
  std::string_view text = Next();
  const bool is_string = text.size() >= 2 && (text[0] == '"' || text[0] == '\'');
  if (is_string != quoted) throw ScpiError(kWrongType);
  if (quoted) text = text.substr(1, text.size() - 2);
  for (int index = 0; const std::string_view keyword : keywords) {
    if (Matches(files::Split(text, ':'), NodesOf(keyword))) return index;
    ++index;
  }
  throw ScpiError(kIllegalValue);
}

std::vector<int> Parameters::Channels() {
  const std::string_view text = Next();
  if (!text.starts_with("(@") || !text.ends_with(')')) throw ScpiError(kWrongType);
  std::vector<int> channels;
  for (const std::string_view range : files::Split(text.substr(2, text.size() - 3), ',')) {
    const std::vector<std::string_view> ends = files::Split(range, ':');
    if (ends.size() > 2) throw ScpiError(kSyntax);
    const auto first = static_cast<int>(Parameters({ends.front()}).Number(0, 999));
    const auto last = static_cast<int>(Parameters({ends.back()}).Number(first, 999));
    for (int channel = first; channel <= last; ++channel) channels.push_back(channel);
  }
  return channels;
}

ScpiInstrument::ScpiInstrument(std::string identity) {
  Query("*IDN", [identity = std::move(identity)](Parameters&) { return identity; });
  Query("*OPC", [](Parameters&) { return "1"; });
  Query("*ESR", [this](Parameters&) { return std::to_string(std::exchange(event_status_, 0)); });
  Command("*WAI", [](Parameters&) {});
  Command("*RST", [this](Parameters&) { Reset(); });
  Command("*CLS", [this](Parameters&) {
    errors_.clear();
    event_status_ = 0;
  });
  Query("SYSTem:ERRor:[NEXT]", [this](Parameters&) {
    if (errors_.empty()) return Spell({0, "No error"});
    std::string entry = Spell(errors_.front());
    errors_.pop_front();
    return entry;
  });
}

void ScpiInstrument::Command(std::string_view pattern, std::function<void(Parameters&)> action) {
  entries_.push_back({NodesOf(pattern), false, [action = std::move(action)](Parameters& given) {
                        action(given);
                        return std::string();
                      }});
}

void ScpiInstrument::Query(std::string_view pattern,
                           std::function<std::string(Parameters&)> answer) {
  entries_.push_back({NodesOf(pattern), true, std::move(answer)});
}

void ScpiInstrument::PowerOn() {
  Reset();
  errors_.clear();
  event_status_ = kPowerOn;
}

std::string ScpiInstrument::Spell(const ScpiError& error) const {
  return fmt::format("{:+},\"{}\"", error.code, error.text);
}

const ScpiInstrument::Entry& ScpiInstrument::Find(const std::string& header) {
  if (const auto known = known_headers_.find(header); known != known_headers_.end()) {
    return *known->second;
  }
  const bool query = header.ends_with('?');
  const auto words =
      files::Split(std::string_view(header).substr(0, header.size() - (query ? 1 : 0)), ':');
  for (const Entry& entry : entries_) {
    if (entry.query == query && Matches(words, entry.nodes))
      return *(known_headers_[header] = &entry);
  }
  throw ScpiError{-113, "Undefined header"};
}

std::optional<std::string> ScpiInstrument::Execute(std::string_view unit, std::string& path) {
  const std::size_t end = std::min(unit.find_first_of(" \t"), unit.size());
  std::string header = files::Lower(unit.substr(0, end));
  if (!header.starts_with('*')) {
    header = header.starts_with(':') ? header.substr(1) : path + header;
    path = header.substr(0, header.rfind(':') + 1);
  }
  const Entry& entry = Find(header);
  Parameters parameters(SplitOutside(unit.substr(end), ','));
  std::string reply = entry.run(parameters);
  if (!parameters.empty()) throw ScpiError{-108, "Parameter not allowed"};
  return entry.query ? std::optional(std::move(reply)) : std::nullopt;
}

std::string ScpiInstrument::Handle(std::string_view line) {
  std::vector<std::string> replies;
  std::string path;
  try {
    for (const std::string_view unit : SplitOutside(line, ';')) {
      if (unit.empty()) continue;
      if (auto reply = Execute(unit, path)) replies.push_back(std::move(*reply));
    }
  } catch (const ScpiError& error) {
    event_status_ |= error.code <= -100 && error.code > -200 ? 32U : 16U;
    if (errors_.size() == kErrorQueueLength) {
      errors_.back() = {-350, "Queue overflow"};
    } else {
      errors_.push_back(error);
    }
  }
  return replies.empty() ? "" : fmt::format("{}\n", fmt::join(replies, ";"));
}

std::string KeysightNumber(double value) { return fmt::format("{:+.8E}", value); }

}  // namespace agelab::simulator
