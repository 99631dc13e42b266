#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace agelab::files {

struct TextFile {
  std::string text;     // UTF-8, with LF line ends and no byte-order mark.
  std::string warning;  // Set when the encoding had to be assumed.
};

// Takes UTF-8, UTF-16 and UTF-32; anything else is read as Windows-1252, with a warning. Throws
// Refusal for what is not text. `name` is for messages.
TextFile DecodeText(std::string bytes, const std::string& name);

// Throws Refusal when the file cannot be read or is larger than `max_bytes`.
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
