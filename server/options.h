#pragma once

#include <string>
#include <variant>

namespace agelab {

// What agelabd was asked to do. A new option is a member here and a line in options.cpp, from
// which the config file, the man page and the completion all learn of it.
struct Options {
  std::string data;
  std::string rack;
  std::string listen = "127.0.0.1:7450";
  std::string http;
  std::string access;
  std::string webhook;
  std::string log_level = "info";
  bool trace = false;

  std::string mirror;
  std::string site;
  bool accept_plans = false;
  std::string hub;

  // What `agelab verify FILE` and `agelab restore` start: only the daemon knows the database.
  std::string verify;
  std::string restore;
  bool force = false;
};

using ExitStatus = int;

// Gives a status when nothing is left to do: the help, or what is wrong, has been printed.
std::variant<Options, ExitStatus> ParseOptions(int argc, char** argv);

}  // namespace agelab
