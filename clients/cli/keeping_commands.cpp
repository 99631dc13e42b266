#include <filesystem>

#include <fmt/core.h>
#include <google/protobuf/util/json_util.h>
#include <nlohmann/json.hpp>

#include "clients/cli/child.h"
#include "clients/cli/commands.h"
#include "clients/cli/daemon.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/partial_file.h"

namespace agelab::cli {
namespace {

namespace fs = std::filesystem;

// Only agelabd knows the database, so it is started for the one job.
v1::Verification AskAgelabd(const std::vector<std::string>& job, const std::string& file) {
  if (!fs::is_regular_file(file)) throw std::runtime_error("there is no file " + file);
  std::string answer;
  try {
    answer = Child(ProgramDirectory() / "agelabd", job).ready_line();
  } catch (const EndedAtOnce&) {
    throw std::runtime_error(file + " was refused");
  }
  v1::Verification verification;
  if (!google::protobuf::util::JsonStringToMessage(answer, &verification).ok()) {
    throw std::runtime_error("agelabd is not of the same version as agelab");
  }
  return verification;
}

std::string Megabytes(std::int64_t bytes) {
  return fmt::format("{:.1f} MB", static_cast<double>(bytes) / 1e6);
}

void ShowVerification(const v1::Verification& found, const Arguments& arguments,
                      const std::string& sound) {
  if (arguments.json) {
    PrintJson(found);
  } else if (found.problems().empty()) {
    fmt::print("{}: {} runs, {} readings and {} monitor readings, in {}.\n", sound,
               found.run_count(), Grouped(static_cast<double>(found.reading_count())),
               Grouped(static_cast<double>(found.monitor_count())), Megabytes(found.size_bytes()));
  }
  if (found.problems().empty()) return;
  std::string message = "the database is damaged:";
  for (const std::string& problem : found.problems()) message += "\n  " + problem;
  throw std::runtime_error(message);
}

}  // namespace

void Backup(const Arguments& arguments) {
  if (fs::exists(arguments.file) && (!arguments.force || !fs::is_regular_file(arguments.file))) {
    throw std::runtime_error(arguments.file +
                             " exists; choose another name, or replace a file with --force");
  }
  if (fs::exists(arguments.file + "-wal")) {
    throw std::runtime_error(arguments.file + " is a database in use; choose another name");
  }
  PartialFile file(arguments.file);
  std::int64_t size = 0;
  Daemon(arguments.server).Stream(v1::BackupRequest(), [&](const v1::BackupResponse& response) {
    file.Write(response.piece());
    size = response.size_bytes();
  });
  file.Finish();
  if (arguments.json) {
    PrintJson(Json{{"file", arguments.file}, {"size_bytes", size}});
  } else {
    fmt::print("Wrote {}, {}.\n", arguments.file, Megabytes(size));
  }
}

void Restore(const Arguments& arguments) {
  std::vector<std::string> job = {"--restore=" + arguments.file, "--data=" + arguments.data};
  if (arguments.force) job.emplace_back("--force");
  v1::Verification found = AskAgelabd(job, arguments.file);
  if (arguments.force) {
    for (const std::string& problem : found.problems()) Warn(problem);
    found.clear_problems();
  }
  ShowVerification(found, arguments, "Restored into " + arguments.data);
}

void Verify(const Arguments& arguments) {
  const std::string file = fs::is_directory(arguments.file)
                               ? (fs::path(arguments.file) / "agelab.db").string()
                               : arguments.file;
  ShowVerification(file.empty() ? Daemon(arguments.server).Call(v1::VerifyRequest())
                                : AskAgelabd({"--verify=" + file}, file),
                   arguments, "The database is sound");
}

}  // namespace agelab::cli
