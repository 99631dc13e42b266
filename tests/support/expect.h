#pragma once

#include <exception>
#include <string>

#include <gmock/gmock.h>

namespace agelab {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// The message of what `action` throws.
template <typename Action>
std::string ErrorOf(Action action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "(nothing was thrown)";
}

// `text` with its first `from` replaced, which it must have.
inline std::string Edited(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

}  // namespace agelab
