#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace agelab::files {

struct TextFile {
  std::string text;     // UTF-8, with LF line ends and no byte-order mark.
  std::string warning;  // Set when the encoding had to be assumed.
};

// Whether the bytes are UTF-8, or show themselves to be UTF-16 or UTF-32.
bool IsUnicode(std::string_view bytes);

// In UTF-8, or nothing when the bytes are not in that encoding or iconv does not know it.
std::optional<std::string> Recode(std::string_view bytes, const std::string& encoding);

// Takes Unicode; anything else is read as Windows-1252, with a warning. Throws Refusal for what is
// not text. `name` is for messages.
TextFile DecodeText(std::string bytes, const std::string& name);

// Both throw Refusal when the file cannot be read or is larger than `max_bytes`.
std::string ReadBytes(const std::filesystem::path& path, std::size_t max_bytes);
TextFile ReadTextFile(const std::filesystem::path& path, std::size_t max_bytes);

bool IsUtf8(std::string_view text);

// Also drops no-break and zero-width spaces, which come along when text is pasted.
std::string_view Trim(std::string_view text);

// ASCII letters only.
std::string Lower(std::string_view text);

// The pieces are trimmed.
std::vector<std::string_view> Split(std::string_view text, char separator);

// For showing someone's text inside a message: quoted, cut short, and with no control characters.
std::string Quoted(std::string_view text);

}  // namespace agelab::files
