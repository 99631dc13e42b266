#include "server/ops/lab_metrics.h"

#include <future>
#include <mutex>

#include "agelab/v1/ingest_service.pb.h"
#include "proto/files/names.h"
#include "storage/census.h"

namespace agelab::ops {
namespace {

// The only label whose values neither the API nor the rack file fixes.
constexpr int kMostStations = 1000;

void ReportDisk(Scrape& scrape, const std::filesystem::path& database) {
  const std::filesystem::space_info space = std::filesystem::space(database);
  scrape.Gauge("agelab_disk_free_bytes", "Room that is left for the database.",
               static_cast<double>(space.available));
  scrape.Gauge("agelab_database_bytes", "The size of agelab.db.",
               static_cast<double>(std::filesystem::file_size(database)));
}

void ReportRuns(Scrape& scrape, storage::Census census) {
  for (const std::string& state : files::EnumWords(v1::RunState_descriptor())) {
    scrape.Gauge("agelab_runs", "Runs, by state.", static_cast<double>(census.runs_by_state[state]),
                 {{"state", state}});
  }
  for (const auto& [kind, count] :
       {std::pair("readout", census.readings), std::pair("monitor", census.monitor_readings)}) {
    scrape.Counter("agelab_readings_total", "Readings in the database.", static_cast<double>(count),
                   {{"kind", kind}});
  }
}

void ReportStations(Scrape& scrape, const std::vector<v1::Station>& stations) {
  for (const v1::Station& station : stations) {
    const Scrape::Labels labels = {{"station", station.name()}};
    scrape.Gauge("agelab_station_last_batch_timestamp_seconds", "When its last batch arrived.",
                 static_cast<double>(station.last_receive_time().seconds()), labels);
    scrape.Gauge("agelab_station_missing_batches", "Batches below its highest that have not come.",
                 static_cast<double>(station.missing_count()), labels);
  }
}

// While the disk fails, only the engine's memory has the newest alarms.
void ReportAlarms(Scrape& scrape, storage::Store& store, const engine::Engine& engine) {
  const std::vector<v1::Alarm> unstored = engine.UnstoredAlarms();
  std::map<std::int64_t, v1::Alarm> alarms;
  for (const v1::Alarm& alarm : store.Read().Alarms({}, true)) alarms[alarm.id()] = alarm;
  for (const v1::Alarm& alarm : unstored) alarms[alarm.id()] = alarm;
  std::map<std::string, int> by_kind;
  int interlocks = 0;
  for (const auto& [id, alarm] : alarms) {
    if (!storage::IsActive(alarm)) continue;
    ++by_kind[files::Word(alarm.kind())];
    if (alarm.interlock()) ++interlocks;
  }
  for (const std::string& kind : files::EnumWords(v1::AlarmKind_descriptor())) {
    scrape.Gauge("agelab_alarms", "Alarms in force, by kind.", by_kind[kind], {{"kind", kind}});
  }
  scrape.Gauge("agelab_interlocks", "Alarms in force that keep bias off.", interlocks);
  scrape.Gauge("agelab_store_writable", "0 while the database cannot be written.",
               unstored.empty() && by_kind[files::Word(v1::ALARM_KIND_STORAGE)] == 0 ? 1 : 0);
}

void ReportChamber(Scrape& scrape, const v1::LabChamber& chamber) {
  const auto gauge = [&](const char* name, const char* help, bool known, double value) {
    if (known) scrape.Gauge(name, help, value, {{"chamber", chamber.name()}});
  };
  const v1::Condition& actual = chamber.actual();
  const v1::Condition& setting = chamber.setting();
  gauge("agelab_chamber_tripped", "1 while an interlock keeps it off.", true,
        chamber.tripped() ? 1 : 0);
  gauge("agelab_chamber_running", "0 in standby.", chamber.has_read_time(),
        chamber.running() ? 1 : 0);
  gauge("agelab_chamber_read_timestamp_seconds", "When it was last read.", chamber.has_read_time(),
        static_cast<double>(chamber.read_time().seconds()));
  gauge("agelab_chamber_temperature_celsius", "As last read.", actual.has_temp_c(),
        actual.temp_c());
  gauge("agelab_chamber_set_temperature_celsius", "Its set point.", setting.has_temp_c(),
        setting.temp_c());
  gauge("agelab_chamber_humidity_ratio", "Relative, as last read.", actual.has_rh_pct(),
        actual.rh_pct() / 100);
  gauge("agelab_chamber_set_humidity_ratio", "Its set point.", setting.has_rh_pct(),
        setting.rh_pct() / 100);
}

void ReportRack(Scrape& scrape, const v1::Lab& lab) {
  for (const v1::LabChamber& chamber : lab.chambers()) ReportChamber(scrape, chamber);
  for (const v1::LabInstrument& instrument : lab.instruments()) {
    const Scrape::Labels labels = {{"instrument", instrument.name()}};
    const bool answers = instrument.health() == v1::INSTRUMENT_HEALTH_OK;
    if (answers || instrument.health() == v1::INSTRUMENT_HEALTH_FAULT) {
      scrape.Gauge("agelab_instrument_up", "0 if its last exchange failed.", answers ? 1 : 0,
                   labels);
    }
    scrape.Gauge("agelab_instrument_calibration_overdue", "1 after the date in the rack file.",
                 instrument.calibration_overdue() ? 1 : 0, labels);
  }
}

// A scrape matters most when the loop hangs, so it must not hang too. Scrapes share one question.
class StatusAsker {
 public:
  explicit StatusAsker(engine::Engine& engine) : engine_(engine) {}

  v1::Lab Ask() {
    const std::shared_future<v1::Lab> answer = OpenQuestion();
    if (answer.wait_for(kLoopPatience) != std::future_status::ready) {
      throw std::runtime_error("the loop that runs the interlocks does not answer");
    }
    return answer.get();
  }

 private:
  static constexpr std::chrono::seconds kLoopPatience{2};

  std::shared_future<v1::Lab> OpenQuestion() {
    const std::scoped_lock lock(mutex_);
    if (!answer_.valid() ||
        answer_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
      answer_ = std::async(std::launch::async, [this] { return engine_.Status(); });
    }
    return answer_;
  }

  engine::Engine& engine_;
  std::mutex mutex_;  // Guards the next.
  std::shared_future<v1::Lab> answer_;
};

}  // namespace

void AddLabMetrics(Metrics& metrics, storage::Store& store, engine::Engine& engine) {
  metrics.Add([&](Scrape& scrape) { ReportDisk(scrape, store.path()); });
  metrics.Add([&](Scrape& scrape) {
    storage::Reader reader = store.Read();
    ReportRuns(scrape, storage::TakeCensus(reader.database()));
    ReportStations(scrape, reader.Stations("", kMostStations));
  });
  metrics.Add([&](Scrape& scrape) { ReportAlarms(scrape, store, engine); });
  metrics.Add([asker = std::make_shared<StatusAsker>(engine)](Scrape& scrape) {
    ReportRack(scrape, asker->Ask());
  });
}

}  // namespace agelab::ops
