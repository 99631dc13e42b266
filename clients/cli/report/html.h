#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace agelab::report {

std::string Escaped(std::string_view text);
// With powers of ten as they are printed: "6.04×10¹⁸" for "6.04e18". Not for text that has names.
std::string Typeset(std::string_view figures);

// Markup that this program made. Whatever else goes into a page is text, and is escaped.
struct Markup {
  std::string html;
};

struct Table {
  // One that starts with ">" is of numbers, which are typeset.
  std::vector<std::string> headings;
  std::vector<std::vector<std::string>> rows;
};

// A document with numbered sections and figures.
class Page {
 public:
  // `stamp` is repeated on each printed sheet.
  Page(std::string_view title, std::string_view subtitle, std::string_view stamp);

  void Section(std::string_view title);
  void Heading(std::string_view title);
  void Paragraph(std::string_view text);
  void Notice(std::string_view text);
  void Code(std::string_view text);
  void List(const std::vector<std::string>& items);
  // Those without a value are left out.
  void Facts(const std::vector<std::pair<std::string, std::string>>& facts);
  // Columns that are empty in every row are left out.
  void Add(const Table& table);
  // The charts go side by side as far as they fit.
  void Figure(const std::vector<Markup>& charts, std::string_view caption);

  [[nodiscard]] std::string Finish() const { return html_ + "</main>\n</body>\n</html>\n"; }

 private:
  void Element(std::string_view tag, std::string_view text, std::string_view css_class = "");

  std::string html_;
  int sections_ = 0;
  int figures_ = 0;
};

}  // namespace agelab::report
