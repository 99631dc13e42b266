#include "clients/cli/command_tree.h"

namespace agelab::cli {

void CommandTree::AddTable(CLI::App& command, const char* description) {
  AddFile(command, description);
  tables::ReadOptions& read = given_.files.read;
  const auto add = [&](const char* name, auto& value, const char* help) {
    return command.add_option(name, value, help)
        ->allow_extra_args(false)
        ->group("Reading the file");
  };
  add("--sheet", read.sheet, "Of a workbook; by default the first with a table");
  add("--encoding", read.encoding, "If it is not Unicode, as in windows-1250");
  add("--decimal", read.decimal, "The decimal mark, if the file leaves it open")
      ->check(CLI::IsMember({"point", "comma"}));
  add("--stress-column", read.stress_columns, "A column that gives a stress, as in temp_c=Tj");
  if (command.get_name() == "life") return;
  add("--date-order", read.date_order, "If the file leaves it open")
      ->check(CLI::IsMember({"dmy", "mdy", "ymd"}));
  add("--time-zone", read.time_zone, "Of its times, as in Europe/Berlin or +01:00; default UTC");
  add("--device-column", read.device_column, "The column that names each row's device");
  add("--value-column", read.value_column, "The one column of values");
  add("--time-column", read.time_column, "The column of times or dates");
  add("--time-unit", read.time_unit, "Of times that have none")
      ->check(CLI::IsMember({"ms", "s", "min", "h", "d"}));
  add("--map", read.maps, "COLUMN=DEVICE:QUANTITY:UNIT, or parts of it: 101=L-07:voltage");
  add("--only", read.only, "A column or device to read, and no others");
  add("--ignore", read.ignored, "A column or device to leave out");
  add("--out-of-range", read.out_of_range, "Read <0.01 as that limit, or flag it as an overload")
      ->check(CLI::IsMember({"limit", "flag"}));
  command.add_flag("--keep-totals", read.keep_totals, "Total, Mean and the like are devices too")
      ->group("Reading the file");
  add("--device", read.device, "The device that the whole file is of");
  add("--unit", read.unit, "Of values that have none");
  add("--start", read.start, "When the file's hours count from, as in 2027-01-04T08:00");
  add("--hours", read.hours, "The stress hours at that time, or at its first row");
  add("--condition", read.condition, "The stress, as temp_c=85,current_a=0.02")->delimiter(',');
  add("--cell", read.cell, "The name of the devices' cell");
}

void CommandTree::AddFiles() {
  CLI::App& in = Add(app_, "import", Import, "Store a file in a run, or what is new in it",
                     "import lasers.csv --run lasers --path linear_origin --threshold 10");
  AddTable(in, "A table as CSV, TSV or xlsx, or the file of an instrument or a logger");
  in.add_option("--run", given_.run, "The name of the run, which may exist");
  in.add_flag("--preview", given_.preview, "Only show what would be stored; needs no daemon");
  in.add_option("--as", given_.files.read.as, "What its rows are; by default readings")
      ->check(CLI::IsMember({"readings", "monitors", "sweeps"}));
  in.add_flag("--reverse", given_.sweeps.reverse, "Its sweeps are in reverse");
  AddPathOptions(in, false);
  in.get_option("--quantity")->description("A name for its values, or which to fit");
  AddModelOptions(in);
  AddList(in, "--attributes", given_.selection.attributes, "Columns to keep with each device");

  FileOptions& files = given_.files;
  CLI::App& out = AddOnRun("export", Export, "Write a run's data as a table",
                           "export ired --format csv > ired.csv");
  out.add_option("--format", files.format, "By default csv, or as --output ends")
      ->check(CLI::IsMember({"csv", "xlsx"}));
  out.add_option("-o,--output", given_.output, "A file to write instead of standard output")
      ->type_name("FILE");
  out.add_option("--table", given_.table)
      ->check(CLI::IsMember({"readings", "sweeps", "summaries", "monitors", "devices", "events"}))
      ->capture_default_str();
  out.add_flag("--receipts", files.receipts, "Add when, and from where, the daemon got each row");
  const auto filter = [&](const char* name, auto& value, const char* help) {
    out.add_option(name, value, help)->allow_extra_args(false)->group("Filters");
  };
  filter("--cell", files.cells, "Only this cell; may be repeated");
  filter("--device", files.devices, "Only this device; may be repeated");
  filter("--quantity", files.quantities, "Only this quantity; may be repeated");
  filter("--from", files.from, "From this time, as in 2027-01-04T08:00Z");
  filter("--until", files.until, "Before this time");
  filter("--min-hours", files.min_hours, "From these stress hours");
  filter("--max-hours", files.max_hours, "Up to these stress hours");
}

}  // namespace agelab::cli
