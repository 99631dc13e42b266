#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace agelab::manual {

// An option, or an argument that goes by its place.
struct Parameter {
  enum class Path : std::uint8_t { kNone, kFile, kDirectory };

  std::vector<std::string> flags;  // Such as -o and --output.
  std::string value;               // Such as FILE. Empty when it takes none.
  std::vector<std::string> choices;
  Path path = Path::kNone;
  std::string description;
  std::string default_value;
  std::string variable;  // Of the environment.
  bool required = false;
  bool repeats = false;
};

// A program, or one of its commands.
struct Command {
  std::string name;
  std::string path;  // Such as "agelab plan check".
  std::string description;
  std::string footer;  // Its indented lines are examples.
  std::vector<Parameter> arguments;
  std::vector<Parameter> options;
  std::vector<Command> commands;
};

std::string ManPage(const Command& program);
std::string BashCompletion(const Command& program);
std::string ZshCompletion(const Command& program);

}  // namespace agelab::manual
