#include "clients/cli/tables/source.h"

#include <algorithm>

#include <fmt/format.h>
#include <uchardet.h>

#include "clients/cli/tables/workbook.h"
#include "proto/files/names.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"

namespace agelab::tables {
namespace {

bool IsHigh(char c) { return static_cast<unsigned char>(c) >= 0x80; }

// In a Latin script, bytes beyond ASCII come singly or in pairs, and are too few to tell one code
// page from another. Other scripts have runs of them.
std::string GuessEncoding(std::string_view bytes) {
  const auto run = std::ranges::search_n(bytes, 4, true, {}, IsHigh);
  if (run.empty() && files::Recode(bytes, "WINDOWS-1252")) return "WINDOWS-1252";
  const std::unique_ptr<uchardet, decltype(&uchardet_delete)> detector(uchardet_new(),
                                                                       uchardet_delete);
  const std::string_view sample = bytes.substr(0, 1U << 20U);
  uchardet_handle_data(detector.get(), sample.data(), sample.size());
  uchardet_data_end(detector.get());
  const std::string guess = uchardet_get_charset(detector.get());
  return !guess.empty() && files::Recode(bytes, guess) ? guess : "WINDOWS-1252";
}

std::string TextOf(std::string bytes, const Input& input) {
  std::string encoding = input.options.encoding;
  if (encoding.empty() && !files::IsUnicode(bytes)) {
    encoding = GuessEncoding(bytes);
    // The degree, plus-minus and micro signs are in the same place in all Windows' code pages.
    const auto doubtful = std::ranges::find_if(
        bytes, [](char c) { return IsHigh(c) && c != '\xB0' && c != '\xB1' && c != '\xB5'; });
    if (doubtful != bytes.end() && bytes.find('\0') == std::string::npos) {
      input.warn(fmt::format(
          "{}:{}: this is not UTF-8, and is read as {}; if names look wrong, give --encoding",
          input.name, std::count(bytes.begin(), doubtful, '\n') + 1, encoding));
    }
  }
  if (!encoding.empty()) {
    std::optional<std::string> text = files::Recode(bytes, encoding);
    if (!text) {
      throw files::Refusal(
          input.name, 0,
          fmt::format("this is not text in the encoding {}; save it as UTF-8, or give another "
                      "--encoding, such as windows-1250 or shift_jis",
                      files::Quoted(encoding)));
    }
    bytes = std::move(*text);
  }
  return files::DecodeText(std::move(bytes), input.name).text;
}

files::Grid NamedSheet(Workbook& workbook, const Input& input) {
  const std::string& wanted = input.options.sheet;
  std::vector<std::string> names;
  for (const Workbook::Tab& tab : workbook.tabs()) {
    if (files::Lower(tab.name) == files::Lower(wanted)) return workbook.Read(tab);
    names.push_back(tab.name);
  }
  throw files::Refusal(
      input.name, 0,
      "there is no sheet " + files::Quoted(wanted) + "; " + files::Suggestion(wanted, names));
}

files::Grid BestSheet(Workbook& workbook, const Input& input, const Suitability& suitability) {
  files::Grid best(input.name);
  int best_merit = -2;
  std::vector<std::string> rivals;
  for (const Workbook::Tab& tab : workbook.tabs()) {
    if (tab.hidden) continue;
    files::Grid grid = workbook.Read(tab);
    const int merit = grid.rows() == 0 ? -1 : suitability(grid);
    if (merit > best_merit) {
      best = std::move(grid);
      best_merit = merit;
      rivals.clear();
    } else if (merit > 0 && merit == best_merit) {
      rivals.push_back(files::Quoted(tab.name));
    }
  }
  if (!rivals.empty()) {
    input.warn(fmt::format("{} is read, and not {}; choose another with --sheet", best.file(),
                           fmt::join(rivals, ", ")));
  }
  return best;
}

}  // namespace

void Source::Warn(int line, const std::string& message) {
  constexpr std::size_t kMostWarnings = 30;
  if (warned_.size() >= kMostWarnings || !warned_.insert(message).second) return;
  input_->warn(line == 0 ? message : fmt::format("line {}: {}", line, message));
}

void Source::Doubt(Purpose matters_from, int line, const std::string& message) {
  if (purpose() >= matters_from) Refuse(line, message);
  Warn(line, message);
}

void Source::Refuse(int line, const std::string& message) const {
  throw files::Refusal(grid_->file(), line, message);
}

Source Open(std::string bytes, const Input& input, const Suitability& suitability) {
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw files::Refusal(input.name, 0,
                         "this is an old or encrypted workbook; save it as .xlsx or CSV");
  }
  if (!bytes.starts_with("PK\x03\x04")) {
    if (!input.options.sheet.empty())
      throw files::Refusal(input.name, 0, "this is no workbook, so --sheet does not apply");
    return {input, std::make_shared<files::Grid>(TextOf(std::move(bytes), input), input.name)};
  }
  Workbook workbook(std::move(bytes), input.name);
  return {input, std::make_shared<files::Grid>(input.options.sheet.empty()
                                                   ? BestSheet(workbook, input, suitability)
                                                   : NamedSheet(workbook, input))};
}

}  // namespace agelab::tables
