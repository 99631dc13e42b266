#include "instruments/transports/lines.h"

#include <algorithm>
#include <charconv>

#include "instruments/transports/stream.h"
#include "proto/files/text.h"

namespace agelab::instruments {
namespace {

struct Block {
  std::size_t header_bytes = 0;
  std::size_t data_bytes = 0;
};

// The block of definite length that `text` starts with, if it has the whole header of one.
std::optional<Block> BlockAt(std::string_view text) {
  if (text.size() < 3 || text[0] != '#' || text[1] < '1' || text[1] > '9') return std::nullopt;
  Block block{2 + static_cast<std::size_t>(text[1] - '0')};
  if (text.size() < block.header_bytes) return std::nullopt;
  const std::string_view digits = text.substr(2, block.header_bytes - 2);
  if (std::from_chars(digits.begin(), digits.end(), block.data_bytes).ptr != digits.end()) {
    return std::nullopt;
  }
  if (block.data_bytes > kMaxReplyBytes) throw ReplyTooLong();
  return block;
}

struct LineEnd {
  std::size_t terminator = std::string_view::npos;
  std::size_t after_blocks = 0;  // A CR before this is data.
};

LineEnd FindLineEnd(std::string_view text, bool cr_ends_it) {
  LineEnd end;
  bool quoted = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '\n' || (cr_ends_it && text[i] == '\r')) return {i, end.after_blocks};
    quoted ^= text[i] == '"';
    if (quoted || (i > 0 && text[i - 1] != ';' && text[i - 1] != ',')) continue;
    if (const std::optional<Block> block = BlockAt(text.substr(i))) {
      end.after_blocks = i + block->header_bytes + block->data_bytes;
      i = end.after_blocks - 1;
    }
  }
  return end;
}

}  // namespace

std::optional<std::string> TakeLine(std::string& received, bool cr_ends_it) {
  // What is left of a CR LF, whose CR ended the line before.
  const std::size_t start = cr_ends_it && received.starts_with('\n') ? 1 : 0;
  const std::string_view text = std::string_view(received).substr(start);
  const auto [terminator, after_blocks] = FindLineEnd(text, cr_ends_it);
  if (std::min(terminator, text.size()) > kMaxReplyBytes) throw ReplyTooLong();
  if (terminator == std::string::npos) return std::nullopt;
  std::string line(text.substr(0, terminator));
  received.erase(0, start + terminator + 1);
  if (line.size() > after_blocks && line.ends_with('\r')) line.pop_back();
  return line;
}

std::string WithoutTerminator(std::string message) {
  const std::size_t after_blocks = FindLineEnd(message, false).after_blocks;
  for (const char last : {'\n', '\r'}) {
    if (message.size() > after_blocks && message.ends_with(last)) message.pop_back();
  }
  return message;
}

std::optional<std::string> TerminatorNamed(std::string_view name) {
  const std::string word = files::Lower(name);
  if (word == "lf") return "\n";
  if (word == "crlf") return "\r\n";
  return word == "cr" ? std::optional("\r") : std::nullopt;
}

std::string_view WithoutBlockHeader(std::string_view reply) {
  if (!reply.starts_with('#')) return reply;
  if (reply.starts_with("#0")) return reply.substr(2);
  const std::optional<Block> block = BlockAt(reply);
  if (!block || reply.size() != block->header_bytes + block->data_bytes) {
    throw InstrumentError(Fault::kGarbled,
                          "it sent a block that is not as long as it says: " + Printable(reply));
  }
  return reply.substr(block->header_bytes);
}

std::string Printable(std::string_view reply) {
  std::string printable(reply.substr(0, 200));
  std::ranges::replace_if(printable, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return printable;
}

}  // namespace agelab::instruments
