#include "proto/files/text.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <fstream>
#include <system_error>
#include <utility>

#include <fmt/core.h>
#include <iconv.h>

#include "proto/files/problems.h"

namespace agelab::files {
namespace {

using namespace std::string_view_literals;

// Hands the converted text to `take`, piece by piece. Returns whether all of it was valid.
template <typename Take>
bool Transcode(std::string_view bytes, const char* from, const char* to, Take take) {
  iconv_t converter = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it.
  std::size_t in_left = bytes.size();
  std::array<char, 16384> piece;
  for (bool more = true; more && in_left > 0;) {
    char* out = piece.data();
    std::size_t out_left = piece.size();
    errno = 0;
    iconv(converter, &in, &in_left, &out, &out_left);
    more = errno == E2BIG;
    take(std::string_view(piece.data(), out));
  }
  iconv_close(converter);
  return in_left == 0;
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

std::string WithPlainLineEnds(std::string text) {
  std::size_t marks = 0;
  while (std::string_view(text).substr(marks).starts_with("\uFEFF")) marks += "\uFEFF"sv.size();
  text.erase(0, marks);
  if (text.ends_with('\x1A')) text.pop_back();  // The end-of-file mark of DOS.
  std::size_t kept = std::min(text.find('\r'), text.size());
  char previous = 0;
  for (const char c : std::string_view(text).substr(kept)) {
    if (c != '\n' || previous != '\r') text[kept++] = c == '\r' ? '\n' : c;
    previous = c;
  }
  text.resize(kept);
  return text;
}

bool IsAscii(char c) { return static_cast<unsigned char>(c) < 0x80; }

}  // namespace

bool IsUtf8(std::string_view text) {
  char all_bits = 0;
  for (const char c : text) all_bits = static_cast<char>(all_bits | c);
  return IsAscii(all_bits) || Transcode(text, "UTF-8", "UTF-16LE", [](std::string_view) {});
}

bool IsUnicode(std::string_view bytes) { return WideEncoding(bytes) != nullptr || IsUtf8(bytes); }

std::optional<std::string> Recode(std::string_view bytes, const std::string& encoding) {
  std::string text;
  const auto append = [&](std::string_view piece) { text += piece; };
  if (!Transcode(bytes, encoding.c_str(), "UTF-8", append)) return std::nullopt;
  return text;
}

TextFile DecodeText(std::string bytes, const std::string& name) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw Refusal(name, 0, "this is a workbook or an archive, not text; save it as CSV");
  }
  TextFile file;
  std::optional<std::string> text;
  if (const char* wide = WideEncoding(bytes)) {
    text = Recode(bytes, wide);
  } else if (IsUtf8(bytes)) {
    text = std::move(bytes);
  } else {
    text = Recode(bytes, "WINDOWS-1252");
    file.warning = name + " is not UTF-8, and is read as Windows-1252; if names look wrong, save " +
                   "it as UTF-8";
  }
  if (!text || text->find('\0') != std::string::npos) {
    throw Refusal(name, 0, "this is not text in a known encoding; save it as UTF-8");
  }
  file.text = WithPlainLineEnds(std::move(*text));
  return file;
}

std::string ReadBytes(const std::filesystem::path& path, std::size_t max_bytes) {
  std::string bytes;
  std::error_code not_regular;
  const std::uintmax_t size = std::filesystem::file_size(path, not_regular);
  if (size <= max_bytes) bytes.reserve(size);
  std::ifstream in(path, std::ios::binary);
  std::array<char, 65536> block{};
  while (in.read(block.data(), block.size()) || in.gcount() > 0) {
    bytes.append(block.data(), in.gcount());
    if (bytes.size() > max_bytes) {
      throw Refusal(path, 0, fmt::format("the file is over the limit of {} MiB", max_bytes >> 20U));
    }
  }
  if (!in.eof()) throw Refusal(path, 0, "cannot read it: " + std::system_category().message(errno));
  return bytes;
}

TextFile ReadTextFile(const std::filesystem::path& path, std::size_t max_bytes) {
  return DecodeText(ReadBytes(path, max_bytes), path);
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
