#include "clients/cli/watch.h"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>
#include <thread>

#include <fmt/core.h>
#include <unistd.h>

#include "clients/cli/commands.h"
#include "clients/cli/format.h"
#include "clients/cli/json.h"
#include "clients/cli/run_view.h"

namespace agelab::cli {
namespace {

// The median change of each cell's main quantity since its first reading.
class Trend {
 public:
  explicit Trend(const v1::Run& run) {
    const v1::Plan& plan = run.plan();
    if (!run.quantities().empty()) quantity_ = run.quantities().rbegin()->name();
    if (!plan.failure().empty() && !plan.failure(0).quantity().empty())
      quantity_ = plan.failure(0).quantity();
    for (const v1::Cell& cell : run.cells()) {
      for (const v1::Device& device : cell.devices()) devices_[device.serial()].cell = cell.name();
    }
  }

  void Add(const v1::Reading& reading) {
    if (reading.quantity() != quantity_ || reading.quality() != v1::QUALITY_GOOD) return;
    Device& device = devices_[reading.device()];
    // A station's readings come in any order.
    if (reading.stress_hours() < device.first_hours) {
      device.first_hours = reading.stress_hours();
      device.first = reading.value();
    }
    if (reading.stress_hours() >= device.last_hours) {
      device.last_hours = reading.stress_hours();
      device.last = reading.value();
    }
  }

  [[nodiscard]] std::map<std::string, std::string> ByCell() const {
    std::map<std::string, std::vector<double>> ratios;
    for (const auto& [serial, device] : devices_) {
      if (device.first != 0) ratios[device.cell].push_back(device.last / device.first);
    }
    std::map<std::string, std::string> texts;
    for (auto& [cell, of_cell] : ratios) {
      std::ranges::sort(of_cell);
      texts[cell] = fmt::format("{} {:.1f} %", quantity_, 100 * of_cell[of_cell.size() / 2]);
    }
    return texts;
  }

 private:
  struct Device {
    std::string cell;
    double first = 0;
    double last = 0;
    double first_hours = HUGE_VAL;
    double last_hours = 0;
  };

  std::string quantity_;
  std::map<std::string, Device> devices_;
};

// Draws over what it drew last.
class Screen {
 public:
  explicit Screen(std::FILE* out) : out_(out) {}

  void Draw(const std::string& text) {
    const auto [columns, height] = SizeOfTerminal(out_);
    std::string frame = rows_ > 0 ? fmt::format("\r\x1b[{}A", rows_) : "";
    rows_ = 0;
    for (std::size_t start = 0; start < text.size();) {
      const std::size_t end = text.find('\n', start);
      const std::string line = text.substr(start, end - start);
      const std::size_t rows = 1 + (WidthOf(line) / columns);
      if (rows_ + rows >= height) break;
      // The space makes a line that exactly fills the width wrap, as it is counted to.
      frame += line + " \x1b[K\n";
      rows_ += rows;
      start = end + 1;
    }
    fmt::print(out_, "{}\x1b[J", frame);
  }

  void StartAnew() { rows_ = 0; }

 private:
  std::FILE* out_;
  std::size_t rows_ = 0;
};

}  // namespace

void OutlastRestarts(const std::function<void()>& follow, const bool& connected) {
  for (bool warned = false;; std::this_thread::sleep_for(std::chrono::milliseconds(500))) {
    try {
      follow();
      return;
    } catch (const Unreachable&) {
      if (!connected) throw;
      if (!std::exchange(warned, true)) Warn("the daemon has gone; waiting for it to come back");
    }
  }
}

v1::Run WatchRun(Daemon& daemon, const std::string& run, std::FILE* out, bool patient) {
  Trend trend(daemon.Call(About<v1::GetRunRequest>(run)));
  const bool terminal = isatty(fileno(out)) != 0;
  Screen screen(out);
  v1::Run last;
  std::string last_event;
  std::string attention;
  int tenths = -1;
  const auto take = [&](const v1::WatchRunResponse& news) {
    last = news.run();
    for (const v1::Reading& reading : news.readings()) trend.Add(reading);
    for (const v1::Event& event : news.events()) {
      last_event = EventLine(event);
      if (!terminal && patient) fmt::print(out, "{}\n", last_event);
    }
    if (terminal) {
      screen.Draw(ProgressView(last, trend.ByCell()) + "\n" + last_event + "\n" +
                  AttentionView(last, 6));
    } else if (const int now = static_cast<int>(10 * FractionDone(last));
               std::exchange(tenths, now) < now) {
      fmt::print(out, "{}: {}, {}%\n", last.id(), StateOf(last), 10 * now);
    }
    if (!terminal && std::exchange(attention, AttentionView(last, 6)) != attention) {
      fmt::print(out, "{}", attention);
    }
    static_cast<void>(std::fflush(out));
    for (const v1::Cell& cell : last.cells()) {
      if (!patient && !cell.progress().problem().empty())
        throw std::runtime_error(cell.progress().problem());
    }
  };
  auto request = About<v1::WatchRunRequest>(run);
  OutlastRestarts(
      [&] {
        screen.StartAnew();
        daemon.Follow(request, take);
      },
      patient);
  if (!terminal && patient) fmt::print(out, "\n{}", ProgressView(last, trend.ByCell()));
  return last;
}

void Watch(const Arguments& arguments) {
  Daemon daemon(arguments.server);
  const v1::Run run = WatchRun(daemon, arguments.run, arguments.json ? stderr : stdout, true);
  if (arguments.json) PrintJson(run);
}

}  // namespace agelab::cli
