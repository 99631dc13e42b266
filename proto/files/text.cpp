#include "proto/files/text.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <optional>
#include <system_error>
#include <utility>

#include <fmt/core.h>
#include <iconv.h>

#include "proto/files/problems.h"

namespace agelab::files {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> Convert(std::string bytes, const char* from, const char* to = "UTF-8") {
  iconv_t converter = iconv_open(to, from);
  std::string text(4 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left != 0) return std::nullopt;
  text.resize(text.size() - out_left);
  return text;
}

// By a byte-order mark, or by the zero bytes that ASCII has in UTF-16.
const char* WideEncoding(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  if (bytes.size() < 4) return nullptr;
  if (bytes[1] == 0 && bytes[3] == 0) return "UTF-16LE";
  if (bytes[0] == 0 && bytes[2] == 0) return "UTF-16BE";
  return nullptr;
}

std::string WithPlainLineEnds(std::string_view text) {
  while (text.starts_with("\uFEFF")) text.remove_prefix("\uFEFF"sv.size());
  if (text.ends_with('\x1A')) text.remove_suffix(1);  // The end-of-file mark of DOS.
  std::string plain;
  plain.reserve(text.size());
  char previous = 0;
  for (const char c : text) {
    if (c != '\n' || previous != '\r') plain += c == '\r' ? '\n' : c;
    previous = c;
  }
  return plain;
}

bool IsAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }

}  // namespace

bool IsUtf8(std::string_view text) {
  return std::ranges::all_of(text, IsAscii) ||
         Convert(std::string(text), "UTF-8", "UTF-16LE").has_value();
}

TextFile DecodeText(std::string bytes, const std::string& name) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw Refusal(name, 0, "this is a workbook or an archive, not text; save it as CSV");
  }
  TextFile file;
  std::optional<std::string> text;
  if (const char* wide = WideEncoding(bytes)) {
    text = Convert(std::move(bytes), wide);
  } else if (IsUtf8(bytes)) {
    text = std::move(bytes);
  } else {
    text = Convert(std::move(bytes), "WINDOWS-1252");
    file.warning = name + " is not UTF-8, and is read as Windows-1252; if names look wrong, save " +
                   "it as UTF-8";
  }
  if (!text || text->find('\0') != std::string::npos) {
    throw Refusal(name, 0, "this is not text in a known encoding; save it as UTF-8");
  }
  file.text = WithPlainLineEnds(*text);
  return file;
}

TextFile ReadTextFile(const std::filesystem::path& path, std::size_t max_bytes) {
  std::ifstream in(path, std::ios::binary);
  std::string bytes;
  std::array<char, 65536> block{};
  while (in.read(block.data(), block.size()) || in.gcount() > 0) {
    bytes.append(block.data(), in.gcount());
    if (bytes.size() > max_bytes) {
      throw Refusal(path, 0, fmt::format("the file is over the limit of {} MiB", max_bytes >> 20U));
    }
  }
  if (!in.eof()) throw Refusal(path, 0, "cannot read it: " + std::system_category().message(errno));
  return DecodeText(std::move(bytes), path);
}

std::string_view Trim(std::string_view text) {
  static constexpr std::array kBlanks = {" "sv,      "\t"sv,     "\n"sv,     "\u00A0"sv, "\u2009"sv,
                                         "\u200B"sv, "\u202F"sv, "\u3000"sv, "\uFEFF"sv};
  const auto is_solid = [](char c) { return IsAscii(c) && c > ' '; };
  for (std::size_t before = 0; !text.empty() && before != text.size();) {
    if (is_solid(text.front()) && is_solid(text.back())) break;
    before = text.size();
    for (const std::string_view blank : kBlanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

std::string Lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c += 'a' - 'A';
  }
  return lower;
}

std::vector<std::string_view> Split(std::string_view text, char separator) {
  std::vector<std::string_view> pieces;
  for (std::size_t start = 0; start <= text.size();) {
    const std::size_t end = std::min(text.find(separator, start), text.size());
    pieces.push_back(Trim(text.substr(start, end - start)));
    start = end + 1;
  }
  return pieces;
}

std::string Quoted(std::string_view text) {
  constexpr std::size_t kLongest = 60;
  std::string quoted = "\"";
  for (const char c : text) {
    const auto byte = static_cast<unsigned char>(c);
    const bool starts_character = (byte & 0xC0U) != 0x80;
    if (quoted.size() > kLongest && starts_character) return quoted + "...\"";
    quoted += byte < ' ' || byte == 0x7F ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
  }
  return quoted + '"';
}

}  // namespace agelab::files
