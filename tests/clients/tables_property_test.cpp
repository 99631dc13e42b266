#include <algorithm>
#include <bit>
#include <random>

#include <fmt/format.h>

#include "clients/cli/tables/tidy.h"
#include "proto/files/text.h"
#include "tests/clients/reading.h"

namespace agelab::tables {
namespace {

class Dice {
 public:
  explicit Dice(int seed) : random_(seed) {}

  int Below(int limit) { return static_cast<int>(random_() % limit); }
  bool Coin() { return Below(2) == 0; }
  std::string OneOf(const Lines& choices) { return choices[random_() % choices.size()]; }
  // Any finite double, and often an awkward one.
  double Number() {
    constexpr std::array kAwkward = {-0.0, 1.234, 9.9e37, 5e-324, 0.1 + 0.2, -1e15};
    const auto any = std::bit_cast<double>(random_());
    return Coin() && std::isfinite(any) ? any : kAwkward.at(Below(kAwkward.size()));
  }
  std::string Name() {
    std::string name;
    for (int n = 1 + Below(3); n > 0; --n) {
      name += OneOf({"=", "+", "-",  "@", "'", "\"",    ",",    ";",  "|",    "#",  "1",
                     "a", "B", "温", "(", ")", "value", "time", "NA", "Mean", "x y"});
    }
    return name;
  }

 private:
  std::mt19937_64 random_;
};

using Cells = std::vector<Lines>;

std::string Saved(Cells cells, Dice& dice) {
  const std::string delimiter = dice.OneOf({",", ";", "\t", "|"});
  const std::string line_end = dice.OneOf({"\n", "\r\n", "\r"});
  const bool comma = dice.Coin();
  const bool quoted = dice.Coin() || (comma && delimiter == ",");
  const std::string padding = dice.OneOf({"", " "});
  const std::string trailing = dice.OneOf({"", delimiter});
  if (dice.Coin()) cells[0][0] = files::Lower(cells[0][0]);
  std::string text =
      dice.OneOf({"", "Test at 85 °C" + line_end + line_end, "# saved; by, hand" + line_end});
  for (const Lines& row : cells) {
    Lines fields = row;
    for (std::string& field : fields) {
      if (comma) std::ranges::replace(field, '.', ',');
      field = padding + (quoted ? '"' + field + '"' : field);
    }
    text += fmt::format("{}{}{}", fmt::join(fields, delimiter), trailing, line_end);
    if (dice.Below(4) == 0) text += trailing + line_end;
  }
  const int encoding = dice.Below(4);
  if (encoding < 2) return encoding == 0 ? text : "\uFEFF" + text;
  std::erase(text, '\xC2');  // Which leaves the degree sign as Latin-1 has it.
  if (encoding == 2) return text;
  std::string wide = "\xFF\xFE";
  for (const char c : text) wide += {c, '\0'};
  return wide;
}

TEST(TableProperty, ATableSavedInAnyWayGivesItsValues) {
  for (int seed = 0; seed < 300; ++seed) {
    Dice dice(seed);
    const int devices = 2 + dice.Below(3);
    const int readouts = 2 + dice.Below(4);
    Cells long_form = {{"Device", "Hours", "Value"}};
    Cells wide(1 + readouts, {"Hours"});
    Cells per_unit(1 + devices, {"Unit"});
    Lines expected;
    for (int d = 0; d < devices; ++d) {
      const std::string serial = per_unit[1 + d][0] = fmt::format("D{}", d);
      wide[0].push_back(serial);
      for (int r = 0; r < readouts; ++r) {
        const std::string hours = wide[1 + r][0] = std::to_string(r * 500);
        // The first shows which the decimal mark is.
        const std::string value =
            fmt::format("{}", expected.empty() ? 0.5 : (dice.Below(20'000) - 5000) / 1000.0);
        long_form.push_back({serial, hours, value});
        wide[1 + r].push_back(value);
        per_unit[1 + d].push_back(value);
        if (d == 0) per_unit[0].push_back(hours + " h");
        expected.push_back(fmt::format("{} value[] {} {}", serial, hours, value));
      }
    }
    for (const Cells& cells : {long_form, wide, per_unit}) {
      const std::string bytes = Saved(cells, dice);
      Lines got;
      EXPECT_NO_THROW(got = Imported(bytes).Readings()) << bytes;
      ASSERT_THAT(got, testing::UnorderedElementsAreArray(expected)) << bytes;
    }
  }
}

v1::Device AnyDevice(Dice& dice, int number, bool with_fate) {
  v1::Device device;
  device.set_serial(dice.Name() + std::to_string(number));
  if (dice.Coin()) (*device.mutable_attributes())[dice.Name()] = dice.Name();
  if (!with_fate) return device;
  if (dice.Coin()) device.set_exclusion(dice.Name() + "\n" + dice.Name());
  if (dice.Coin()) device.set_assigned_mode(dice.Name());
  for (int n = dice.Below(3); n > 0; --n) {
    v1::Failure& failure = *device.add_failures();
    failure.set_mode(dice.Name());
    failure.set_stage(dice.Coin() ? v1::STAGE_AGING : v1::STAGE_SCREEN);
    failure.set_after_hours(dice.Below(1000) / 7.0);
    failure.set_by_hours(failure.after_hours() + 1);
  }
  return device;
}

v1::Run AnyRun(Dice& dice, bool with_fate) {
  v1::Run run;
  run.set_simulated(dice.Coin());
  for (int i = 0, cells = 1 + dice.Below(3); i < cells; ++i) {
    v1::Cell& cell = *run.add_cells();
    cell.set_name(dice.Name() + std::to_string(i));
    cell.set_control(dice.Below(4) == 0);
    v1::Condition& condition = *cell.mutable_condition();
    if (dice.Coin()) condition.set_temp_c(dice.Below(1000) / 7.0);
    if (dice.Coin()) condition.set_current_a(dice.Below(1000) / 3000.0);
    for (int n = 0; n < 2; ++n) *cell.add_devices() = AnyDevice(dice, (2 * i) + n, with_fate);
  }
  return run;
}

v1::Quantity AnyQuantity(Dice& dice, int number) {
  v1::Quantity quantity;
  quantity.set_name(std::to_string(number) + dice.Name());
  quantity.set_unit(dice.OneOf({"", "V", "Volts", "%", "-", "W/(m sr)", "h"}));
  return quantity;
}

void SetAnyTime(google::protobuf::Timestamp& time, Dice& dice) {
  time.set_seconds(dice.Below(2'000'000'000));
  time.set_nanos(1000 * dice.Below(1'000'000));
}

// Exports, imports, and expects the same devices and the same measurements, bit for bit.
void ExpectIdentity(const v1::Run& run, const v1::Measured& measured,
                    const std::function<void(RowWriter&)>& write) {
  std::string csv;
  const std::unique_ptr<RowWriter> out = CsvWriter([&](std::string_view text) { csv += text; });
  write(*out);
  out->Finish();
  SCOPED_TRACE(csv);
  const Imported back(csv);
  v1::Measured got;
  ForEachBatch(back.contents, [&](const v1::Measured& batch, double) { got.MergeFrom(batch); });
  EXPECT_EQ(got.DebugString(), measured.DebugString());
  EXPECT_EQ(back.contents.run.simulated(), run.simulated());
  EXPECT_EQ(back.contents.run.plan().DebugString(), run.plan().DebugString());
  ASSERT_EQ(back.contents.run.cells_size(), run.cells_size());
  for (int i = 0; i < run.cells_size(); ++i) {
    EXPECT_EQ(back.contents.run.cells(i).DebugString(), run.cells(i).DebugString());
  }
}

void ForEachSerial(const v1::Run& run, const std::function<void(const std::string&)>& take) {
  for (const v1::Cell& cell : run.cells()) {
    for (const v1::Device& device : cell.devices()) take(device.serial());
  }
}

TEST(TableProperty, ExportedReadingsImportAsTheyWere) {
  for (int seed = 0; seed < 300 && !HasFailure(); ++seed) {
    Dice dice(seed);
    v1::Run run = AnyRun(dice, true);
    if (dice.Coin()) run.mutable_plan()->mutable_use()->set_temp_c(dice.Below(1000) / 7.0);
    for (int i = 0; i < 2; ++i) *run.add_quantities() = AnyQuantity(dice, i);
    v1::Measured measured;
    const bool timed = dice.Coin();
    const std::string unmeasured = dice.Coin() ? run.cells().rbegin()->devices(1).serial() : "";
    ForEachSerial(run, [&](const std::string& serial) {
      for (int i = 0; i < 2 && serial != unmeasured; ++i) {
        v1::Reading& reading = *measured.add_readings();
        reading.set_device(serial);
        reading.set_quantity(run.quantities(i).name());
        reading.set_stress_hours(dice.Below(100'000) / 7.0);
        reading.set_quality(static_cast<v1::Quality>(dice.Coin() ? 1 : 1 + dice.Below(5)));
        if (reading.quality() == v1::QUALITY_GOOD || dice.Coin()) reading.set_value(dice.Number());
        reading.set_stage(dice.Below(9) == 0 ? v1::STAGE_SCREEN : v1::STAGE_AGING);
        reading.set_repeat(dice.Below(9) == 0);
        if (timed && dice.Coin()) SetAnyTime(*reading.mutable_measure_time(), dice);
      }
    });
    ExpectIdentity(run, measured,
                   [&](RowWriter& out) { WriteReadings(run, measured.readings(), {}, out); });
  }
}

TEST(TableProperty, ExportedSweepsImportAsTheyWere) {
  for (int seed = 0; seed < 200 && !HasFailure(); ++seed) {
    Dice dice(seed);
    const v1::Run run = AnyRun(dice, false);
    const v1::Quantity further = AnyQuantity(dice, 0);
    v1::Measured measured;
    ForEachSerial(run, [&](const std::string& serial) {
      v1::Sweep& sweep = *measured.add_sweeps();
      sweep.set_device(serial);
      sweep.set_stage(v1::STAGE_AGING);
      sweep.set_stress_hours(dice.Below(1000) / 7.0);
      sweep.set_reverse(dice.Coin());
      sweep.set_on_drift(dice.Coin());
      sweep.set_pass(1 + dice.Below(2));
      if (dice.Coin()) SetAnyTime(*sweep.mutable_measure_time(), dice);
      const int shape = dice.Below(3);
      if (shape > 0) *sweep.add_columns()->mutable_quantity() = further;
      for (int i = 0; i < 2; ++i) {
        if (shape > 0) sweep.mutable_columns(0)->add_values(dice.Number());
        if (shape == 2) continue;
        v1::SweepPoint& point = *sweep.add_points();
        point.set_voltage_v(dice.Number());
        if (dice.Coin()) point.set_current_a(dice.Number());
        point.set_in_compliance(dice.Coin());
      }
      if (dice.Coin()) *measured.add_sweeps() = sweep;
    });
    ExpectIdentity(run, measured,
                   [&](RowWriter& out) { WriteSweeps(run, measured.sweeps(), {}, out); });
  }
}

v1::MonitorBlock& AddAnyBlock(const v1::Run& run, Dice& dice, v1::Measured& measured) {
  v1::MonitorBlock& block = *measured.add_monitors();
  const bool has_hours = dice.Coin();
  for (const v1::Quantity& one : run.monitor_quantities())
    *block.add_columns()->mutable_quantity() = one;
  for (int row = 0; row < 3; ++row) {
    block.add_time_micros(std::int64_t{dice.Below(3)} * 900'000'000'000'001);
    if (has_hours) block.add_stress_hours(row == 1 ? NAN : dice.Below(1000) / 7.0);
    for (v1::Column& column : *block.mutable_columns()) {
      column.add_values(row == 0 || dice.Coin() ? dice.Number() : dice.Coin() ? NAN : -HUGE_VAL);
    }
  }
  return block;
}

TEST(TableProperty, ExportedMonitorsImportAsTheyWere) {
  for (int seed = 0; seed < 200 && !HasFailure(); ++seed) {
    Dice dice(seed);
    v1::Run run = AnyRun(dice, false);
    for (int i = 0; i < 2; ++i) *run.add_monitor_quantities() = AnyQuantity(dice, i);
    v1::Measured measured;
    ForEachSerial(run, [&](const std::string& serial) {
      AddAnyBlock(run, dice, measured).add_devices(serial);
    });
    AddAnyBlock(run, dice, measured).add_cells(run.cells(0).name());
    ExpectIdentity(run, measured, [&](RowWriter& out) {
      MonitorTable table(run, {}, out);
      for (const v1::MonitorBlock& block : measured.monitors()) table.Write(block);
    });
  }
}

}  // namespace
}  // namespace agelab::tables
