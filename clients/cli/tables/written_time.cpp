// The ways in which dates and times of day are spelled.

#include <algorithm>

#include "clients/cli/tables/stamps.h"

namespace agelab::tables {
namespace {

class Scanner {
 public:
  explicit Scanner(std::string_view text) : rest_(text) {}

  [[nodiscard]] bool done() const { return rest_.empty(); }

  std::string_view Digits() {
    return TakeWhile([](char c) { return c >= '0' && c <= '9'; });
  }
  // Of up to nine digits, or else -1.
  int Integer() { return IntegerOf(Digits()); }
  static int IntegerOf(std::string_view digits) {
    if (digits.empty() || digits.size() > 9) return -1;
    int number = 0;
    for (const char c : digits) number = (number * 10) + (c - '0');
    return number;
  }
  // From 1, or else 0.
  int MonthName() {
    const std::string word =
        files::Lower(TakeWhile([](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }));
    constexpr std::array<std::string_view, 12> kMonths = {
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    const auto* month =
        std::ranges::find_if(kMonths, [&](auto name) { return name.starts_with(word); });
    return word.size() < 3 || month == kMonths.end()
               ? 0
               : static_cast<int>(month - kMonths.begin()) + 1;
  }
  // The character, if the next is one of these, or else 0.
  char OneOf(std::string_view set) {
    if (done() || set.find(rest_.front()) == std::string_view::npos) return 0;
    const char c = rest_.front();
    rest_.remove_prefix(1);
    return c;
  }
  void Skip(std::string_view set) {
    TakeWhile([&](char c) { return set.find(c) != std::string_view::npos; });
  }
  // In any case.
  bool Word(std::string_view word) {
    if (done() || files::Lower(rest_.substr(0, word.size())) != word) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

 private:
  template <typename Test>
  std::string_view TakeWhile(Test test) {
    const std::string_view taken(rest_.begin(), std::ranges::find_if_not(rest_, test));
    rest_.remove_prefix(taken.size());
    return taken;
  }

  std::string_view rest_;
};

bool ScanDate(Scanner& in, Written& written) {
  const std::string_view digits = in.Digits();
  int first = Scanner::IntegerOf(digits);
  const char gap = digits.empty() ? ' ' : in.OneOf("-/. ");
  if (gap == 0) return false;
  if (const int month = in.MonthName()) {
    in.Skip("-/., ");
    if (digits.empty()) first = in.Integer();
    in.Skip(", ");
    const int last = in.Integer();
    written.year_first = true;
    written.date =
        digits.size() == 4 ? std::array{first, month, last} : std::array{last, month, first};
    return first >= 0 && last >= 0;
  }
  const int second = in.Integer();
  if (gap == ' ' || in.OneOf("-/.") != gap) return false;
  written.date = {first, second, in.Integer()};
  written.year_first = digits.size() == 4;
  written.dotted = gap == '.';
  return std::ranges::min(*written.date) >= 0;
}

bool ScanClock(Scanner& in, Written& written) {
  int hours = in.Integer();
  if (hours < 0 || in.OneOf(":") == 0) return false;
  const int minutes = in.Integer();
  const int seconds = in.OneOf(":") != 0 ? in.Integer() : 0;
  int nanos = 0;
  if (const char mark = in.OneOf(".,:")) {
    std::string digits(in.Digits());
    // After a colon, loggers give milliseconds.
    if (mark == ':' && digits.size() < 3) digits.insert(0, 3 - digits.size(), '0');
    digits.resize(9, '0');
    nanos = Scanner::IntegerOf(digits);
  }
  in.Skip(" \xE2\x80\xAF");  // Newer systems put a narrow no-break space here.
  if (const bool pm = in.Word("pm"); pm || in.Word("am")) {
    if (hours > 12) return false;
    hours = (hours % 12) + (pm ? 12 : 0);
  }
  written.clock = absl::Hours(hours) + absl::Seconds((60 * std::int64_t{minutes}) + seconds) +
                  absl::Nanoseconds(nanos);
  return minutes >= 0 && minutes < 60 && seconds >= 0 && seconds <= 60 &&
         (!written.date || hours <= 24);
}

bool ScanOffset(Scanner& in, Written& written) {
  in.Skip(" ");
  if (in.Word("z") || in.Word("utc") || in.Word("gmt")) written.offset = absl::ZeroDuration();
  const char sign = in.OneOf("+-");
  if (sign == 0) return true;
  const std::string_view digits = in.Digits();
  const bool joined = digits.size() == 4;
  const int hours = Scanner::IntegerOf(joined ? digits.substr(0, 2) : digits);
  int minutes = joined ? Scanner::IntegerOf(digits.substr(2)) : 0;
  if (in.OneOf(":") != 0) minutes = in.Integer();
  written.offset = (sign == '-' ? -1 : 1) * (absl::Hours(hours) + absl::Minutes(minutes));
  return hours >= 0 && hours <= 14 && minutes >= 0 && minutes < 60;
}

}  // namespace

std::optional<Written> ParseWritten(std::string_view text) {
  Written written;
  Scanner in(text);
  if (ScanDate(in, written)) {
    in.Skip("Tt_, ");
    if (in.done()) return written;
  } else {
    written = {};
    in = Scanner(text);
  }
  if (!ScanClock(in, written) || !ScanOffset(in, written) || !in.done()) return std::nullopt;
  return written;
}

}  // namespace agelab::tables
