#include "clients/cli/tables.h"

#include "clients/cli/format.h"
#include "clients/cli/tables/contents.h"
#include "proto/files/text.h"

namespace agelab::cli {
namespace {

tables::Contents ContentsForFit(const std::string& file, const Arguments& arguments,
                                const SelectionOptions& selection, const char* as) {
  tables::Input input = InputOf(file, arguments, tables::Purpose::kFit);
  // What is said of one file's columns does not hold for another beside it.
  if (file != arguments.file) input.options = {.decimal = input.options.decimal};
  input.options.as = as;
  std::vector<std::string>& names = input.options.attributes = selection.attributes;
  names.push_back(selection.split);
  for (const std::string& text : selection.where)
    names.emplace_back(files::Split(text, '=').front());
  return Read(files::ReadBytes(file, files::kMaxTableBytes), input);
}

}  // namespace

tables::Input InputOf(const std::string& file, const Arguments& arguments,
                      tables::Purpose purpose) {
  tables::Input input{file, arguments.files.read, purpose, Warn};
  input.options.attributes = arguments.selection.attributes;
  input.options.quantity = arguments.analysis.quantity;
  input.options.reverse = arguments.sweeps.reverse;
  return input;
}

LongTable ReadLongTable(const Arguments& arguments) {
  tables::Contents contents =
      ContentsForFit(arguments.file, arguments, arguments.selection, "readings");
  std::vector<v1::Reading> readings;
  readings.reserve(contents.points.size());
  for (const tables::Point& point : contents.points) readings.push_back(ReadingOf(contents, point));
  return {std::move(contents.run), std::move(readings)};
}

SweepTable ReadSweepTable(const std::string& file, const Arguments& arguments,
                          const SelectionOptions& selection) {
  tables::Contents contents = ContentsForFit(file, arguments, selection, "sweeps");
  return {std::move(contents.run), std::move(contents.sweeps)};
}

}  // namespace agelab::cli
