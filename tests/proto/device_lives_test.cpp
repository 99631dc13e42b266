#include "proto/fits/device_lives.h"

#include <google/protobuf/text_format.h>

#include "tests/support/expect.h"

namespace agelab::fits {
namespace {

// One device fades and one opens, between the readouts at 24 h and 48 h.
std::pair<double, double> LifeOfTheOpen(const std::string& analysis) {
  Dataset dataset;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(R"(
      origin: RUN_ORIGIN_DRIVEN
      quantities { name: "power" }
      cells {
        devices { serial: "opens"
                  failures { mode: "open" stage: STAGE_AGING after_hours: 30 by_hours: 30.5 } }
        devices { serial: "fades"
                  failures { mode: "power" stage: STAGE_AGING after_hours: 24 by_hours: 48 } }
      }
      plan { failure { quantity: "power" of_initial_pct: 70 } analysis {)" +
                                                                analysis + "} }",
                                                            &dataset.run));
  dataset.measured->readings["power"] = {{"opens", {{{0, 1}, {24, 0.9}}}},
                                         {"fades", {{{0, 1}, {24, 0.8}, {48, 0.6}}}}};
  const analysis::LifeRecord record = Cohort(dataset).Lives({}).devices.at(0).record.value();
  return {record.lower_hours, record.upper_hours};
}

TEST(Cohort, AnOpenIsOnlyExactWhenNoReadoutFindsFailuresThatCount) {
  EXPECT_EQ(LifeOfTheOpen(""), std::pair(24.0, 48.0));
  EXPECT_EQ(LifeOfTheOpen("censored_modes: 'power'"), std::pair(30.0, 30.5));
}

TEST(Pool, KeepsNamesakesApartAndKnowsTheirSites) {
  std::vector<Dataset> runs;
  for (const std::string site : {"oslo", "lund"}) {
    Dataset& one = runs.emplace_back();
    one.run.set_id(site + ":ired");
    one.run.set_site(site);
    v1::Cell& cell = *one.run.add_cells();
    cell.set_name("hot");
    cell.add_devices()->set_serial("a");
    one.measured->readings["power"]["a"].points = {{0, site == "oslo" ? 1.0 : 2.0}};
  }
  const Dataset lund = Split(Pool(std::move(runs)), "site").at("lund");
  ASSERT_EQ(lund.run.cells_size(), 1);
  EXPECT_EQ(lund.run.cells(0).name(), "lund:ired/hot");
  EXPECT_EQ(lund.measured->Of("power", lund.run.cells(0).devices(0).serial()).points.at(0).value,
            2);
}

}  // namespace
}  // namespace agelab::fits
