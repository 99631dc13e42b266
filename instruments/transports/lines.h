#pragma once

#include <optional>
#include <string>
#include <string_view>

// Replies as text.
namespace agelab::instruments {

// Takes a whole reply off the front of `received`, without its LF or CR LF, if there is one yet.
// The data of an IEEE 488.2 block may hold those bytes. Throws kGarbled for one over the limit.
std::optional<std::string> TakeLine(std::string& received, bool cr_ends_it = false);

// Of a message that was ended by other means, and may or may not have a terminator too.
std::string WithoutTerminator(std::string message);

// From "lf", "crlf" or "cr".
std::optional<std::string> TerminatorNamed(std::string_view name);

// The data of "#13abc" or "#0abc". Anything else that starts like a block throws kGarbled, and what
// does not is returned as it is.
std::string_view WithoutBlockHeader(std::string_view reply);

// A reply as it may stand in a message or a record: printable ASCII, and not too much of it.
std::string Printable(std::string_view reply);

}  // namespace agelab::instruments
