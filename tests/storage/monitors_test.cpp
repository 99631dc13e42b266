// The journal, fragments and chunks against the plainest model: a list of rows.

#include <random>

#include "storage/monitors/appender.h"
#include "storage/monitors/fold.h"
#include "storage/monitors/pages.h"
#include "storage/schema.h"
#include "storage/series.h"
#include "storage/transaction.h"
#include "tests/support/expect.h"
#include "tests/support/scratch_directory.h"

namespace agelab::storage {
namespace {

struct ModelRow {
  std::int64_t time;
  double hours;
  double value;

  bool operator==(const ModelRow&) const = default;
};
using Model = std::map<std::string, std::vector<ModelRow>>;

// In one transaction that is never committed, so that nothing waits for a disk.
class MonitorBench {
 public:
  explicit MonitorBench(std::uint32_t seed) : random_(seed) {
    Migrate(database_);
    database_.Execute("BEGIN");
    v1::Run run;
    run.set_id("a");
    run.mutable_create_time()->set_seconds(1);
    v1::Cell& cell = *run.add_cells();
    for (const char* serial : kSerials) cell.add_devices()->set_serial(serial);
    Transaction(database_, appender_).CreateRun(run, "", "");
  }

  std::int64_t Below(std::int64_t bound) { return static_cast<std::int64_t>(random_() % bound); }

  // Mostly in order, with a few rows that are late, and a few spikes.
  void Append(std::int64_t rows) {
    Changes changes;
    v1::MonitorBlock& block = changes.runs["a"].monitors.emplace_back();
    block.mutable_devices()->Add(kSerials.begin(), kSerials.end());
    v1::Column& column = *block.add_columns();
    column.mutable_quantity()->set_name("power");
    const bool late = Below(8) == 0;
    for (; rows > 0; --rows) {
      const std::int64_t index = Below(kSerials.size());
      const std::int64_t time = late ? Below(++clock_) : ++clock_;
      const ModelRow row{
          time, static_cast<double>(time) / 8,
          static_cast<double>(Below(300) == 0 ? Below(2'000'000) - 1'000'000 : Below(100)) / 100};
      model_[kSerials.at(index)].push_back(row);
      block.add_indexes(static_cast<std::uint32_t>(index));
      block.add_time_micros(row.time);
      block.add_stress_hours(row.hours);
      column.add_values(row.value);
    }
    Transaction(database_, appender_).Apply(changes);
  }

  void Churn() {
    Append(Below(4) == 0 ? 1 + Below(6000) : 1 + Below(30));
    if (Below(3) > 0) Fold(database_);
  }

  v1::Filter SomeFilter() {
    v1::Filter filter;
    if (Below(2) == 0) filter.set_min_hours(static_cast<double>(Below(clock_ + 1)) / 16);
    if (Below(2) == 0)
      filter.mutable_end_time()->set_nanos(
          static_cast<int>(1000 * (clock_ - Below((clock_ / 2) + 1))));
    return filter;
  }

  [[nodiscard]] Model Expected(const v1::Filter& filter) const {
    Model expected;
    for (const auto& [serial, rows] : model_) {
      for (const ModelRow& row : rows) {
        if (filter.has_end_time() && 1000 * row.time >= filter.end_time().nanos()) continue;
        if (row.hours >= filter.min_hours()) expected[serial].push_back(row);
      }
    }
    return expected;
  }

  Selection SelectionOf(const v1::Filter& filter) {
    return Select(database_, 1, filter, Kind::kMonitor, Unknown::kRefuse);
  }

  void ReadPage(const v1::Filter& filter, MonitorCursor& cursor, Model& into) {
    const MonitorPage page{.most_rows = static_cast<std::size_t>(1 + Below(3000))};
    for (const v1::MonitorBlock& block :
         ReadMonitors(database_, SelectionOf(filter), page, cursor)) {
      for (int row = 0; row < block.time_micros_size(); ++row) {
        into[block.devices(static_cast<int>(block.indexes(row)))].push_back(
            {block.time_micros(row), block.stress_hours(row), block.columns(0).values(row)});
      }
    }
  }

  Database& database() { return database_; }

 private:
  static constexpr std::array kSerials = {"x", "y"};

  ScratchDirectory directory_;
  Database database_{directory_.path() / "agelab.db", Database::Access::kWrite};
  MonitorAppender appender_{database_};
  std::mt19937 random_;
  std::int64_t clock_ = 0;
  Model model_;
};

constexpr std::uint32_t kMonitorSeeds = 6;

TEST(Monitors, AWatcherGetsEachRowOnceWhateverIsStoredAndFoldedBetweenItsPages) {
  for (std::uint32_t seed = 0; seed < kMonitorSeeds; ++seed) {
    MonitorBench bench(seed);
    bench.Append(9000);
    const v1::Filter filter = seed % 2 == 0 ? v1::Filter() : bench.SomeFilter();
    MonitorCursor cursor;
    Model seen;
    for (int step = 0; step < 30; ++step) {
      bench.Churn();
      if (bench.Below(3) > 0) bench.ReadPage(filter, cursor, seen);
    }
    while (cursor.after < LastArrival(bench.database())) bench.ReadPage(filter, cursor, seen);
    EXPECT_TRUE(seen == bench.Expected(filter)) << seed;
    EXPECT_GT(bench.database().Integer("SELECT count(*) FROM chunks"), 2);
  }
}

TEST(Monitors, AllPagesOfAListShowTheRunAsItWasAtTheFirst) {
  MonitorBench bench(1);
  bench.Append(20'000);
  const Model at_first = bench.Expected({});
  MonitorCursor cursor;
  Model seen;
  do {
    bench.ReadPage({}, cursor, seen);
    bench.Churn();
  } while (cursor.InPass());
  EXPECT_TRUE(seen == at_first);
}

// What GetSeriesRequest.points promises.
void ExpectReduced(const v1::Series& series, std::vector<ModelRow> rows, int most) {
  std::ranges::sort(rows, {}, &ModelRow::hours);
  std::set<std::pair<double, double>> stored;
  for (const ModelRow& row : rows) stored.emplace(row.hours, row.value);
  std::set<std::pair<double, double>> kept;
  for (int i = 0; i < series.values_size(); ++i)
    kept.emplace(series.stress_hours(i), series.values(i));
  EXPECT_EQ(series.count(), rows.size());
  EXPECT_LE(series.values_size(), most);
  EXPECT_TRUE(std::ranges::is_sorted(series.stress_hours()));
  EXPECT_TRUE(std::ranges::includes(stored, kept));
  EXPECT_EQ(kept.begin()->first, rows.front().hours);
  EXPECT_EQ(kept.rbegin()->first, rows.back().hours);

  const int slices = (most / 2) - 1;
  const double width = (rows.back().hours - rows.front().hours) / slices;
  std::erase_if(rows, [](const ModelRow& row) { return std::abs(row.value) < 2; });
  for (const ModelRow& spike : rows) {
    const bool outdone = std::ranges::any_of(rows, [&](const ModelRow& other) {
      return std::abs(other.hours - spike.hours) <= width && other.value / spike.value > 1;
    });
    EXPECT_TRUE(outdone || kept.contains({spike.hours, spike.value})) << spike.hours;
  }
}

TEST(Monitors, AReducedSeriesKeepsItsEndsAndEverySpikeThatNoNeighbourOutdoes) {
  MonitorBench bench(2);
  for (int step = 0; step < 60; ++step) bench.Churn();
  for (const int points : {4, 9, 12, 30, 1000, 70'000}) {
    v1::GetSeriesRequest request;
    request.set_points(points);
    const v1::Filter filter = bench.SomeFilter();
    v1::GetSeriesResponse response;
    AddMonitorSeries(
        bench.database(), bench.SelectionOf(filter), request, [] { return false; }, response);
    ASSERT_EQ(response.series_size(), 2);
    for (const v1::Series& series : response.series()) {
      ExpectReduced(series, bench.Expected(filter).at(series.device()), points);
    }
  }
}

TEST(Monitors, ASlowTrackKeepsFewFragments) {
  MonitorBench bench(3);
  for (int fold = 0; fold < 400; ++fold) {
    bench.Append(2);
    Fold(bench.database());
  }
  EXPECT_LT(bench.database().Integer("SELECT count(*) FROM fragments"), 30);
}

}  // namespace
}  // namespace agelab::storage
