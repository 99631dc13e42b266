#include "clients/cli/command_tree.h"

namespace agelab::cli {

void CommandTree::AddTable(CLI::App& command, const char* description) {
  AddFile(command, description);
  command.add_option("--decimal", given_.decimal, "The decimal mark, if the file leaves it open")
      ->check(CLI::IsMember({"point", "comma"}));
}

void CommandTree::AddFiles() {
  CLI::App& in = Add(app_, "import", Import, "Store readings from a file as a new run",
                     "import lasers.csv --run lasers --path linear_origin --threshold 10");
  AddTable(in, "Columns device, hours, value, and optionally stresses");
  in.add_option("--run", given_.run, "The name of the run");
  in.add_flag("--preview", given_.preview, "Only show what would be stored; needs no daemon");
  AddPathOptions(in, false);
  AddModelOptions(in);
  AddList(in, "--attributes", given_.selection.attributes, "Columns to keep with each device");

  CLI::App& out =
      AddOnRun("export", Export, "Print a run's data", "export ired --format csv > ired.csv");
  out.add_option("--format", "csv")->check(CLI::IsMember({"csv"}));
  out.add_option("--table", given_.table)
      ->check(CLI::IsMember({"readings", "sweeps", "summaries"}))
      ->capture_default_str();
  out.add_option("--quantity", given_.analysis.quantity, "Only the readings of this one");
}

}  // namespace agelab::cli
