#include <algorithm>
#include <set>

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include "clients/cli/daemon.h"
#include "clients/cli/export_target.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/settings.h"
#include "clients/cli/tables/stamps.h"
#include "clients/cli/tables/tidy.h"
#include "proto/files/problems.h"

namespace agelab::cli {
namespace {

v1::Filter FilterOfOptions(const FileOptions& options) {
  v1::Filter filter;
  for (const std::string& name : options.cells) filter.add_cells(name);
  for (const std::string& name : options.devices) filter.add_devices(name);
  for (const std::string& name : options.quantities) filter.add_quantities(name);
  const auto stamp = [](const char* option, const std::string& text) {
    try {
      return tables::ToTimestamp(tables::StampOfOption(option, text, absl::UTCTimeZone()));
    } catch (const files::Refusal& refusal) {
      throw UsageError(refusal.what());
    }
  };
  if (!options.from.empty()) *filter.mutable_start_time() = stamp("--from", options.from);
  if (!options.until.empty()) *filter.mutable_end_time() = stamp("--until", options.until);
  if (!options.min_hours.empty()) filter.set_min_hours(HoursOf("--min-hours", options.min_hours));
  if (!options.max_hours.empty()) filter.set_max_hours(HoursOf("--max-hours", options.max_hours));
  return filter;
}

void RequireFilterApplies(const v1::Filter& filter, const std::string& table) {
  const bool by_time = filter.has_start_time() || filter.has_end_time();
  const auto refuse_if = [&](bool given, const char* options) {
    if (given)
      throw UsageError(fmt::format("the table {} cannot be narrowed by {}", table, options));
  };
  if (table == "readings" || table == "monitors") return;
  refuse_if(table != "summaries" && !filter.quantities().empty(), "--quantity");
  refuse_if(table != "sweeps" && (filter.has_min_hours() || filter.has_max_hours()), "hours");
  refuse_if(table != "sweeps" && table != "events" && by_time, "--from or --until");
}

bool Admits(const tables::List<std::string>& names, const std::string& name) {
  return names.empty() || std::ranges::count(names, name) > 0;
}

template <typename Message, typename Test>
void KeepIf(tables::List<Message>& list, Test wanted) {
  const auto others = std::ranges::remove_if(list, std::not_fn(wanted));
  list.erase(others.begin(), others.end());
}

// For the tables that the daemon does not filter. Gives the serials that are left.
std::set<std::string> Narrow(v1::Run& run, const v1::Filter& filter) {
  std::set<std::string> unseen(filter.devices().begin(), filter.devices().end());
  unseen.insert(filter.cells().begin(), filter.cells().end());
  std::set<std::string> kept;
  for (v1::Cell& cell : *run.mutable_cells()) {
    unseen.erase(cell.name());
    KeepIf(*cell.mutable_devices(), [&](const v1::Device& device) {
      unseen.erase(device.serial());
      return Admits(filter.cells(), cell.name()) && Admits(filter.devices(), device.serial());
    });
    for (const v1::Device& device : cell.devices()) kept.insert(device.serial());
  }
  if (!unseen.empty())
    throw files::Refusal("the run has no cell or device " + files::Quoted(*unseen.begin()));
  return kept;
}

class Exporter {
 public:
  explicit Exporter(const Arguments& arguments) : arguments_(arguments) {
    RequireFilterApplies(filter_, arguments.table);
  }

  void Run() {
    const std::string& table = arguments_.table;
    // The rows are fetched before the run, which then knows all of their devices.
    if (table == "readings") {
      const v1::ListReadingsResponse all = daemon_.AllReadings(arguments_.run, filter_);
      const v1::Run run = GetRun();
      if (run.reading_count() == 0 && run.monitor_count() > 0) {
        Warn("the run has only monitor readings; give --table monitors");
      }
      Show(all, [&](auto& out) { WriteReadings(run, all.readings(), options_, out); });
    } else if (table == "sweeps") {
      const v1::ListSweepsResponse all = daemon_.AllSweeps(arguments_.run, filter_);
      Show(all, [&](auto& out) { WriteSweeps(GetRun(), all.sweeps(), options_, out); });
    } else if (table == "monitors") {
      Monitors();
    } else {
      Records();
    }
  }

 private:
  v1::Run GetRun() { return daemon_.Call(About<v1::GetRunRequest>(arguments_.run)); }

  void Show(const google::protobuf::Message& all,
            const std::function<void(tables::RowWriter&)>& write) const {
    if (arguments_.json) {
      PrintJson(all);
      return;
    }
    const bool named_xlsx = files::Lower(arguments_.output).ends_with(".xlsx");
    const std::string& format = arguments_.files.format;
    ExportTarget target(arguments_.output, format.empty() && named_xlsx ? "xlsx" : format,
                        arguments_.table);
    write(target.rows());
    target.Finish();
  }

  void Monitors() {
    v1::Run run = GetRun();
    KeepIf(*run.mutable_monitor_quantities(),
           [&](const v1::Quantity& one) { return Admits(filter_.quantities(), one.name()); });
    v1::StreamMonitorsRequest request;
    request.set_parent(run.name());
    *request.mutable_filter() = filter_;
    request.set_receive_times(options_.receipts);
    const auto for_each_block = [&](const auto& take) {
      daemon_.Stream(request, [&](const v1::ListMonitorsResponse& page) {
        std::ranges::for_each(page.monitors(), take);
      });
    };
    v1::ListMonitorsResponse all;
    if (arguments_.json)
      for_each_block([&](const v1::MonitorBlock& block) { *all.add_monitors() = block; });
    Show(all, [&](tables::RowWriter& out) {
      tables::MonitorTable table(run, options_, out);
      for_each_block([&](const v1::MonitorBlock& block) { table.Write(block); });
    });
  }

  void Records() {
    v1::Run run = GetRun();
    const std::set<std::string> serials = Narrow(run, filter_);
    if (arguments_.table == "devices") {
      Show(run, [&](auto& out) { tables::WriteDevices(run, out); });
    } else if (arguments_.table == "summaries") {
      v1::ListSummariesResponse all = daemon_.AllSummaries(run.id());
      KeepIf(*all.mutable_summaries(), [&](const v1::Summary& one) {
        return serials.contains(one.device()) && Admits(filter_.quantities(), one.quantity());
      });
      Show(all, [&](auto& out) { tables::WriteSummaries(run, all.summaries(), out); });
    } else {
      v1::ListEventsResponse all = daemon_.AllEvents(run.id());
      const auto order = [](const google::protobuf::Timestamp& time) {
        return std::pair(time.seconds(), time.nanos());
      };
      KeepIf(*all.mutable_events(), [&](const v1::Event& event) {
        const bool about = event.device().empty()
                               ? filter_.devices().empty() && Admits(filter_.cells(), event.cell())
                               : serials.contains(event.device());
        return about && order(event.event_time()) >= order(filter_.start_time()) &&
               (!filter_.has_end_time() || order(event.event_time()) < order(filter_.end_time()));
      });
      Show(all, [&](auto& out) { tables::WriteEvents(all.events(), out); });
    }
  }

  const Arguments& arguments_;
  const v1::Filter filter_ = FilterOfOptions(arguments_.files);
  const tables::TidyOptions options_{filter_.ByteSizeLong() == 0, arguments_.files.receipts};
  Daemon daemon_{arguments_.server};
};

}  // namespace

void Export(const Arguments& arguments) {
  if (arguments.json && (!arguments.output.empty() || arguments.files.format == "xlsx")) {
    throw UsageError("--json prints the API's messages, and goes with neither xlsx nor --output");
  }
  Exporter(arguments).Run();
}

}  // namespace agelab::cli
