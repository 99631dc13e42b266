#include "clients/cli/report/html.h"

#include <algorithm>
#include <array>

#include <fmt/core.h>

namespace agelab::report {
namespace {

// 680 px is 180 mm, which fits both A4 and Letter.
constexpr std::string_view kStyle = R"css(
@page { margin: 18mm 15mm; font: 8pt sans-serif; color: #555;
  @bottom-right { content: "Page " counter(page) " of " counter(pages); } }
html { color: #1a1a1a; background: #fff; print-color-adjust: exact;
  font: 12.5px/1.45 "Helvetica Neue", Arial, "Liberation Sans", sans-serif; }
body { margin: 0; }
main { max-width: 680px; margin: 0 auto; overflow-wrap: anywhere; }
@media screen { main { padding: 32px 16px; } }
h1 { font-size: 25px; line-height: 1.2; margin: 0 0 12px; }
h2 { font-size: 16px; margin: 26px 0 8px; padding-bottom: 3px; border-bottom: 1.5px solid; }
h3 { font-size: 13px; margin: 16px 0 4px; }
h2, h3, h2 + p { break-after: avoid; }
p, ul { margin: 7px 0; }
ul { padding-left: 18px; }
.subtitle { margin: 0; color: #555; letter-spacing: .08em; text-transform: uppercase; }
.notice { padding: 6px 10px; border-left: 4px solid #d55e00; background: #fdf1e7; font-weight: 600; }
dl { display: grid; grid-template-columns: 150px 1fr; gap: 2px 12px; margin: 10px 0; }
dt { color: #555; }
dd { margin: 0; }
table { width: 100%; margin: 8px 0; border-collapse: collapse; font-size: 11px; }
th, td { padding: 2px 10px 2px 0; text-align: left; vertical-align: top; }
th { border-bottom: 1px solid; vertical-align: bottom; overflow-wrap: normal; }
td { border-bottom: .5px solid #ccc; }
tr, pre, .notice, .short, figure.short { break-inside: avoid; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
.number + :not(.number) { padding-left: 12px; }
td.number, .word { white-space: nowrap; }
pre { padding: 6px 10px; background: #f3f3f3; font-size: 10.5px; white-space: pre-wrap; }
figure { margin: 12px 0; }
figure > svg { display: inline-block; max-width: 100%; height: auto; vertical-align: top; }
figcaption { color: #444; font-size: 11px; break-before: avoid; }
svg text { fill: #1a1a1a; font-size: 10px; }
)css";

// Longer tables and figures may be split between sheets.
constexpr std::size_t kShortRows = 16;
constexpr std::size_t kShortCharts = 9;
// Shorter text is not wrapped.
constexpr std::size_t kWordBytes = 20;

}  // namespace

std::string Escaped(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos) {
      escaped += fmt::format("&#{};", static_cast<int>(c));
    } else {
      escaped += static_cast<unsigned char>(c) < ' ' && c != '\n' ? ' ' : c;
    }
  }
  return escaped;
}

std::string Typeset(std::string_view figures) {
  constexpr std::array kRaised = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  const auto digit_at = [&](std::size_t at) {
    return at < figures.size() && figures[at] >= '0' && figures[at] <= '9';
  };
  std::string text;
  for (std::size_t at = 0; at < figures.size();) {
    const std::string_view rest = figures.substr(at);
    const std::size_t power = at + (rest.starts_with("e-") || rest.starts_with("e+") ? 2 : 1);
    if (rest.front() != 'e' || at == 0 || !digit_at(at - 1) || !digit_at(power)) {
      text += figures[at++];
      continue;
    }
    text += rest.starts_with("e-") ? "×10⁻" : "×10";
    at = power;
    while (figures[at] == '0' && digit_at(at + 1)) ++at;
    for (; digit_at(at); ++at) text += kRaised.at(figures[at] - '0');
  }
  return text;
}

Page::Page(std::string_view title, std::string_view subtitle, std::string_view stamp) {
  std::string quoted_stamp;
  for (const char c : stamp) quoted_stamp += fmt::format("\\{:06x}", static_cast<int>(c));
  html_ = fmt::format(
      "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
      "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
      "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; "
      "style-src 'unsafe-inline'\">\n<title>{}: {}</title>\n<style>{}"
      "@page {{ @top-center {{ content: \"{}\"; color: #b04a00; font-weight: bold; }} }}\n"
      "</style>\n</head>\n<body>\n<main>\n",
      Escaped(subtitle), Escaped(title), kStyle, quoted_stamp);
  Element("p", subtitle, "subtitle");
  Element("h1", title);
}

void Page::Element(std::string_view tag, std::string_view text, std::string_view css_class) {
  html_ +=
      fmt::format("<{0}{1}>{2}</{0}>\n", tag,
                  css_class.empty() ? "" : fmt::format(" class=\"{}\"", css_class), Escaped(text));
}

void Page::Section(std::string_view title) {
  Element("h2", fmt::format("{}. {}", ++sections_, title));
}

void Page::Heading(std::string_view title) { Element("h3", title); }
void Page::Paragraph(std::string_view text) { Element("p", text); }
void Page::Notice(std::string_view text) { Element("p", text, "notice"); }
void Page::Code(std::string_view text) { Element("pre", text); }

void Page::List(const std::vector<std::string>& items) {
  html_ += "<ul>\n";
  for (const std::string& item : items) Element("li", item);
  html_ += "</ul>\n";
}

void Page::Facts(const std::vector<std::pair<std::string, std::string>>& facts) {
  html_ += "<dl>\n";
  for (const auto& [name, value] : facts) {
    if (value.empty()) continue;
    Element("dt", name);
    Element("dd", value);
  }
  html_ += "</dl>\n";
}

void Page::Add(const Table& table) {
  if (table.rows.empty()) return;
  std::vector<std::size_t> shown;
  for (std::size_t i = 0; i < table.headings.size(); ++i) {
    const auto is_filled = [i](const auto& row) { return i < row.size() && !row[i].empty(); };
    if (std::ranges::any_of(table.rows, is_filled)) shown.push_back(i);
  }
  html_ += table.rows.size() <= kShortRows ? "<table class=\"short\">" : "<table>";
  html_ += "\n<thead><tr>\n";
  for (const std::size_t i : shown) {
    const bool numeric = table.headings[i].starts_with('>');
    Element("th", table.headings[i].substr(numeric ? 1 : 0), numeric ? "number" : "");
  }
  html_ += "</tr></thead>\n<tbody>\n";
  for (std::vector<std::string> row : table.rows) {
    row.resize(table.headings.size());
    html_ += "<tr>\n";
    for (const std::size_t i : shown) {
      const char* const of_text = row[i].size() <= kWordBytes ? "word" : "";
      const bool numeric = table.headings[i].starts_with('>');
      Element("td", numeric ? Typeset(row[i]) : row[i], numeric ? "number" : of_text);
    }
    html_ += "</tr>\n";
  }
  html_ += "</tbody>\n</table>\n";
}

void Page::Figure(const std::vector<Markup>& charts, std::string_view caption) {
  if (charts.empty()) return;
  html_ += charts.size() <= kShortCharts ? "<figure class=\"short\">" : "<figure>";
  for (const Markup& chart : charts) html_ += chart.html;
  Element("figcaption", fmt::format("Figure {}. {}", ++figures_, caption));
  html_ += "</figure>\n";
}

}  // namespace agelab::report
