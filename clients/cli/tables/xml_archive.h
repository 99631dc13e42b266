#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include <pugixml.hpp>

struct zip;

namespace agelab::tables {

// A zip archive of XML parts. The sizes that it declares are not believed: what is inflated is
// counted, and refused beyond a limit.
class XmlArchive {
 public:
  // `file` is for messages.
  XmlArchive(std::string bytes, std::string file);
  XmlArchive(const XmlArchive&) = delete;
  XmlArchive& operator=(const XmlArchive&) = delete;

  [[nodiscard]] bool Has(const std::string& part) const;

  // Calls `take` for each `item` within the element `list`, holding few of them at a time.
  void ForEach(const std::string& part, std::string_view list, std::string_view item,
               const std::function<void(pugi::xml_node)>& take);
  // For the small parts.
  pugi::xml_document Whole(const std::string& part);

  [[noreturn]] void Damaged(const std::string& what) const;

 private:
  // Appends to `xml` piece by piece. After each, `consume` may take from it.
  void Inflate(const std::string& part, std::string& xml, const std::function<void()>& consume);

  std::string bytes_;
  std::string file_;
  std::unique_ptr<zip, void (*)(zip*)> archive_;
  std::size_t inflated_ = 0;
};

// Writers choose their own namespace prefixes, so these go by the rest of a name.
bool IsNamed(pugi::xml_node node, std::string_view name);
pugi::xml_node Child(pugi::xml_node parent, std::string_view name);

}  // namespace agelab::tables
