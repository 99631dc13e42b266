#include "clients/cli/tables/xml_archive.h"

#include <fmt/core.h>
#include <zip.h>

#include "proto/files/problems.h"
#include "proto/files/text.h"

namespace agelab::tables {
namespace {

constexpr std::size_t kMaxInflated = std::size_t{1} << 30U;
constexpr std::size_t kMaxHeld = std::size_t{32} << 20U;
constexpr std::size_t kMaxRatio = 400;  // Sheets of the most uniform rows reach about 40.
constexpr unsigned kParsing = pugi::parse_default | pugi::parse_ws_pcdata_single;

// Just past the last closing tag of this name, or zero.
std::size_t EndOfLast(std::string_view xml, std::string_view name) {
  for (std::size_t at = xml.rfind("</"); at != std::string_view::npos;) {
    const std::string_view rest = xml.substr(at + 2, 64);
    const std::size_t end = rest.find('>');
    const std::string_view tag = files::Trim(rest.substr(0, end));
    if (end != std::string_view::npos && tag.substr(tag.find(':') + 1) == name) return at + end + 3;
    at = at == 0 ? std::string_view::npos : xml.rfind("</", at - 1);
  }
  return 0;
}

// Just past the first opening tag of this name, or zero.
std::size_t EndOfOpening(std::string_view xml, std::string_view name) {
  for (std::size_t at = 1; (at = xml.find(name, at)) != std::string_view::npos; ++at) {
    if (xml[at - 1] == '<' || xml[at - 1] == ':') return xml.find('>', at) + 1;
  }
  return 0;
}

}  // namespace

XmlArchive::XmlArchive(std::string bytes, std::string file)
    : bytes_(std::move(bytes)), file_(std::move(file)), archive_(nullptr, zip_discard) {
  zip_source_t* source = zip_source_buffer_create(bytes_.data(), bytes_.size(), 0, nullptr);
  if (source != nullptr) archive_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (archive_) return;
  zip_source_free(source);
  Damaged("it is not a whole zip archive");
}

bool XmlArchive::Has(const std::string& part) const {
  return zip_name_locate(archive_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

void XmlArchive::Inflate(const std::string& part, std::string& xml,
                         const std::function<void()>& consume) {
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> in(
      zip_fopen(archive_.get(), part.c_str(), ZIP_FL_NOCASE), zip_fclose);
  if (!in) Damaged(files::Quoted(part) + " is missing");
  const std::size_t limit = std::min(kMaxInflated, kMaxHeld + (kMaxRatio * bytes_.size()));
  std::string piece(std::size_t{1} << 18U, '\0');
  while (const zip_int64_t size = zip_fread(in.get(), piece.data(), piece.size())) {
    if (size < 0) Damaged(files::Quoted(part) + " does not unpack");
    xml.append(piece, 0, size);
    inflated_ += size;
    if (inflated_ > limit || xml.size() > kMaxHeld) {
      throw files::Refusal(file_, 0,
                           fmt::format("it unpacks to over {} MiB; save the sheet as CSV",
                                       (inflated_ > limit ? limit : kMaxHeld) >> 20U));
    }
    consume();
  }
}

void XmlArchive::ForEach(const std::string& part, std::string_view list, std::string_view item,
                         const std::function<void(pugi::xml_node)>& take) {
  std::string xml;
  bool inside = false;
  Inflate(part, xml, [&] {
    if (!inside) {
      const std::size_t start = EndOfOpening(xml, list);
      inside = start > 0;
      xml.erase(0, start);
    }
    const std::size_t end = inside ? EndOfLast(xml, item) : 0;
    if (end == 0) return;
    pugi::xml_document items;
    if (!items.load_buffer_inplace(xml.data(), end, kParsing, pugi::encoding_utf8)) {
      Damaged(files::Quoted(part) + " is not XML");
    }
    for (const pugi::xml_node node : items) {
      if (IsNamed(node, item)) take(node);
    }
    xml.erase(0, end);
  });
  if (!inside) Damaged(files::Quoted(part) + " has no " + std::string(list));
}

pugi::xml_document XmlArchive::Whole(const std::string& part) {
  std::string xml;
  Inflate(part, xml, [] {});
  pugi::xml_document document;
  if (!document.load_buffer(xml.data(), xml.size())) Damaged(files::Quoted(part) + " is not XML");
  return document;
}

void XmlArchive::Damaged(const std::string& what) const {
  throw files::Refusal(file_, 0, "the workbook is damaged: " + what);
}

bool IsNamed(pugi::xml_node node, std::string_view name) {
  const std::string_view whole = node.name();
  return whole.substr(whole.find(':') + 1) == name;
}

pugi::xml_node Child(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node node) { return IsNamed(node, name); });
}

}  // namespace agelab::tables
