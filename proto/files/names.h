#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <google/protobuf/generated_enum_reflection.h>

namespace agelab::files {

// What is wrong with `name` as that of a run, cell, device or instrument, if anything. Any text
// will do, up to 128 bytes, that has no control character and no blank at either end.
std::optional<std::string> NameProblem(std::string_view name);

// The same for a run, whose id must also fit in a resource name.
std::optional<std::string> RunIdProblem(std::string_view id);

// The same for a note or a description, which may be empty and have up to 10,000 bytes of lines.
std::optional<std::string> NoteProblem(std::string_view note);

// `did you mean "x"?` when one of the choices is close to `typed`, and else a list of them.
std::string Suggestion(std::string_view typed, const std::vector<std::string>& choices);

// Enum values as people and JSON spell them: RUN_STATE_COMPLETED is "completed".
std::string EnumWord(const google::protobuf::EnumDescriptor* type, int number);
std::vector<std::string> EnumWords(const google::protobuf::EnumDescriptor* type);
std::optional<int> EnumNumber(const google::protobuf::EnumDescriptor* type, std::string_view word);

template <typename Enum>
std::string Word(Enum value) {
  return EnumWord(google::protobuf::GetEnumDescriptor<Enum>(), value);
}

}  // namespace agelab::files
