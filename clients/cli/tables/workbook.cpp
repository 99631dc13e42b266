#include "clients/cli/tables/workbook.h"

#include <charconv>
#include <cmath>
#include <filesystem>
#include <map>

#include <absl/time/time.h>
#include <fmt/core.h>

#include "proto/files/problems.h"
#include "proto/files/quantity.h"
#include "proto/files/text.h"

namespace agelab::tables {
namespace {

struct Link {
  std::string type;
  std::string part;
};

// What a part refers to, by id.
std::map<std::string, Link> LinksOf(XmlArchive& archive, const std::filesystem::path& part) {
  const std::filesystem::path folder = part.parent_path();
  const std::string list = folder / "_rels" / (part.filename().string() + ".rels");
  std::map<std::string, Link> links;
  if (!archive.Has(list)) return links;
  const pugi::xml_document document = archive.Whole(list);
  for (const pugi::xml_node link : document.document_element()) {
    const std::string type = link.attribute("Type").value();
    links[link.attribute("Id").value()] = {
        type.substr(type.rfind('/') + 1),
        (folder / link.attribute("Target").value()).lexically_normal().relative_path()};
  }
  return links;
}

// The runs of a rich text, without its phonetic guides. "_x000A_" stands for a character.
std::string JoinedRuns(pugi::xml_node text) {
  std::string joined;
  for (const pugi::xml_node node : text) {
    if (IsNamed(node, "t")) joined += node.text().get();
    if (IsNamed(node, "r")) joined += Child(node, "t").text().get();
  }
  std::string plain;
  for (std::size_t at = 0; at < joined.size(); ++at) {
    unsigned code = 0;
    const char* here = &joined[at];
    const bool escape =
        joined.size() - at >= 7 && here[0] == '_' && here[1] == 'x' && here[6] == '_' &&
        std::from_chars(here + 2, here + 6, code, 16).ptr == here + 6 && code < 0x80;
    if (!escape || code != '\r') plain += escape ? static_cast<char>(code) : *here;
    if (escape) at += 6;
  }
  return plain;
}

// "AB12" is in column 27, counting from zero.
int ColumnAt(std::string_view reference, int otherwise) {
  int column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c < 'A' || c > 'Z') break;
    column = (column * 26) + (c - 'A' + 1);
  }
  return column == 0 ? otherwise : column - 1;
}

}  // namespace

Workbook::Workbook(std::string bytes, std::string file)
    : file_(std::move(file)), archive_(std::move(bytes), file_) {
  std::string main_part = "xl/workbook.xml";
  for (const auto& [id, link] : LinksOf(archive_, "")) {
    if (link.type == "officeDocument") main_part = link.part;
  }
  pugi::xml_document document;
  if (main_part.ends_with(".xml") && archive_.Has(main_part)) document = archive_.Whole(main_part);
  const pugi::xml_node book = Child(document.root(), "workbook");
  if (!book) throw files::Refusal(file_, 0, "this archive is no workbook; save it as .xlsx or CSV");
  from_1904_ = Child(book, "workbookPr").attribute("date1904").as_bool();
  std::map<std::string, Link> links = LinksOf(archive_, main_part);
  for (const pugi::xml_node sheet : Child(book, "sheets")) {
    const Link& link = links[sheet
                                 .find_attribute([](pugi::xml_attribute attribute) {
                                   return std::string_view(attribute.name()).ends_with(":id");
                                 })
                                 .value()];
    if (link.type != "worksheet") continue;
    const std::string_view state = sheet.attribute("state").as_string("visible");
    tabs_.push_back({sheet.attribute("name").value(), link.part, state != "visible"});
    if (!files::IsUtf8(tabs_.back().name)) archive_.Damaged("a sheet's name is not UTF-8");
  }
  constexpr std::size_t kMaxTabs = 1000;
  if (tabs_.size() > kMaxTabs) {
    throw files::Refusal(file_, 0, fmt::format("it has over {} sheets", kMaxTabs));
  }
  for (const auto& [id, link] : links) {
    if (link.type == "styles" && styles_.empty()) ReadStyles(link.part);
    if (link.type == "sharedStrings" && strings_.empty()) ReadStrings(link.part);
  }
}

// The built-in formats are those of ECMA-376, part 1, 18.8.30.
Workbook::Shown Workbook::ShownBy(int format, std::string_view code) {
  const auto within = [&](int first, int last) { return format >= first && format <= last; };
  if (code.empty()) {
    if (within(9, 10)) return Shown::kPercent;
    if (within(18, 21) || within(45, 47)) return Shown::kDuration;
    return within(14, 22) || within(27, 36) || within(50, 58) ? Shown::kDate : Shown::kNumber;
  }
  std::string symbols;
  for (std::size_t at = 0; at < code.size(); ++at) {
    const char c = code[at];
    if (c == '"' || (c == '[' && !code.substr(at).starts_with("[h"))) {
      at = std::min(code.find(c == '"' ? '"' : ']', at + 1), code.size());
    } else if (c == '\\' || c == '_' || c == '*') {
      ++at;
    } else {
      symbols += c;
    }
  }
  symbols = files::Lower(symbols);
  if (symbols.find_first_of("yd") != std::string::npos) return Shown::kDate;
  if (symbols.find_first_of("hs") != std::string::npos) return Shown::kDuration;
  return symbols.find('%') != std::string::npos ? Shown::kPercent : Shown::kNumber;
}

void Workbook::ReadStyles(const std::string& part) {
  const pugi::xml_document document = archive_.Whole(part);
  std::map<int, Shown> custom;
  for (const pugi::xml_node format : Child(document.document_element(), "numFmts")) {
    const int id = format.attribute("numFmtId").as_int();
    custom[id] = ShownBy(id, format.attribute("formatCode").value());
  }
  for (const pugi::xml_node style : Child(document.document_element(), "cellXfs")) {
    const int id = style.attribute("numFmtId").as_int();
    styles_.push_back(custom.contains(id) ? custom[id] : ShownBy(id, ""));
  }
}

void Workbook::ReadStrings(const std::string& part) {
  if (!archive_.Has(part)) return;
  archive_.ForEach(part, "sst", "si", [&](pugi::xml_node item) {
    strings_ += JoinedRuns(item);
    string_ends_.push_back(static_cast<std::uint32_t>(strings_.size()));
    if (strings_.size() > files::kMaxTableBytes || string_ends_.size() > files::kMaxTableCells) {
      throw files::Refusal(file_, 0, "it has too much text; save the sheet as CSV");
    }
  });
}

std::string Workbook::AsShown(double number, Shown shown) const {
  if (shown == Shown::kPercent) return fmt::format("{:.15g}%", number * 100);
  if (number < 0 || number > 3e6) return fmt::format("{}", number);
  // Excel keeps times to the millisecond.
  const std::int64_t ms = std::llround(number * 86'400'000);
  if (shown == Shown::kDuration && number < 20'000) {
    return fmt::format("{}:{:02}:{:02}.{:03}", ms / 3'600'000, ms / 60'000 % 60, ms / 1000 % 60,
                       ms % 1000);
  }
  const absl::CivilDay epoch = from_1904_ ? absl::CivilDay(1904) : absl::CivilDay(1899, 12, 30);
  const absl::TimeZone utc = absl::UTCTimeZone();
  return absl::FormatTime("%E4Y-%m-%d %H:%M:%E*S",
                          absl::FromCivil(epoch, utc) + absl::Milliseconds(ms), utc);
}

std::string Workbook::TextOfCell(pugi::xml_node cell) const {
  const std::string_view type = cell.attribute("t").as_string("n");
  if (type == "inlineStr") return JoinedRuns(Child(cell, "is"));
  const pugi::xml_text value = Child(cell, "v").text();
  if (!value && type != "str" && Child(cell, "f")) return "a formula that was never calculated";
  if (!value) return "";
  if (type == "b") return value.as_bool() ? "true" : "false";
  if (type == "s") {
    const std::size_t index = value.as_uint();
    if (index + 1 >= string_ends_.size()) archive_.Damaged("a cell refers to no text");
    return strings_.substr(string_ends_[index], string_ends_[index + 1] - string_ends_[index]);
  }
  const std::size_t style = cell.attribute("s").as_uint();
  if (type == "n" && style < styles_.size() && styles_[style] != Shown::kNumber) {
    if (const auto number = files::ParseNumber(value.get()))
      return AsShown(*number, styles_[style]);
  }
  return value.get();
}

files::Grid Workbook::Read(const Tab& tab) {
  files::Grid grid(tabs_.size() == 1 ? file_ : file_ + " sheet " + files::Quoted(tab.name));
  int line = 0;
  archive_.ForEach(tab.part, "sheetData", "row", [&](pugi::xml_node row) {
    line = std::clamp(row.attribute("r").as_int(line + 1), 1, 1 << 30);
    int column = -1;
    for (const pugi::xml_node cell : row) {
      if (!IsNamed(cell, "c")) continue;
      column = ColumnAt(cell.attribute("r").value(), column + 1);
      const std::string text = TextOfCell(cell);
      if (!files::IsUtf8(text)) archive_.Damaged(fmt::format("row {} is not UTF-8", line));
      grid.Put(column, text, cell.attribute("t").as_string("n") == std::string_view("n"));
    }
    grid.EndRow(line);
  });
  return grid;
}

}  // namespace agelab::tables
