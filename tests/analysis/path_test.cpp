#include <cmath>

#include "analysis/pseudo_life.h"
#include "tests/support/expect.h"
#include "tests/support/simulated_lives.h"

namespace agelab::analysis {
namespace {

std::vector<Point> Fading() {
  return {{0, 1}, {100, 0.962}, {250, 0.931}, {500, 0.905}, {1000, 0.858}, {2000, 0.801}};
}

void ExpectParameters(Path path, const std::vector<std::pair<std::string, double>>& expected) {
  const PathFit fit = FitPath({path}, Fading(), 0.7);
  ASSERT_EQ(fit.parameters.size(), expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i) {
    EXPECT_EQ(fit.parameters[i].first, expected[i].first);
    EXPECT_NEAR(fit.parameters[i].second / expected[i].second, 1, 1e-5) << expected[i].first;
  }
}

TEST(Path, ParametersAgreeWithLmAndNlsInR) {
  ExpectParameters(Path::kLinear, {{"a", 0.968023374726}, {"b", -9.12052593134e-05}});
  ExpectParameters(Path::kLinearOrigin, {{"b", 0.000609008924378}});
  ExpectParameters(Path::kExponential, {{"B", 0.955222916118}, {"alpha", 9.2480506002e-05}});
  ExpectParameters(Path::kPower, {{"a", 1.2883868673339}, {"b", -0.0600344762046}});
  ExpectParameters(Path::kStretchedExponential,
                   {{"tau", 2.850702567e+04}, {"beta", 5.647659657e-01}});
  ExpectParameters(Path::kSqrtExponential, {{"tau", 43658.90894}});
}

TEST(Path, AStretchedExponentialThatBeginsAboveOneAgreesWithOptimInR) {
  const std::vector<Point> points = {{1000, 1.05}, {2000, 1.05}, {3000, 1.04},
                                     {4000, 1.02}, {5000, 0.98}, {6000, 0.93}};
  const PathFit fit = FitPath({Path::kStretchedExponential}, points, 0.7);
  EXPECT_NEAR(fit.parameters.at(0).second, 7899.49, 0.1);
  EXPECT_NEAR(fit.parameters.at(1).second, 9.4958, 1e-3);
}

TEST(Path, CrossesWhereItsFormulaDoes) {
  const auto crossing = [](Path path, std::vector<Point> points, double threshold) {
    return FitPath({path}, points, threshold).crossing_hours.value_or(-1);
  };
  EXPECT_NEAR(crossing(Path::kSqrtExponential, {{100, std::exp(-0.1)}}, 0.5), 4804.530139, 1e-4);
  EXPECT_NEAR(crossing(Path::kStretchedExponential, {{10, std::exp(-0.01)}, {50, std::exp(-0.25)}},
                       std::exp(-4)),
              200, 1e-6);
  EXPECT_NEAR(crossing(Path::kExponential, {{1, 4}, {2, 2}}, 0.5), 4, 1e-9);
  EXPECT_NEAR(crossing(Path::kPower, {{1, 3}, {4, 6}}, 30), 100, 1e-9);
  EXPECT_NEAR(crossing(Path::kLinear, {{0, 1}, {10, 2}}, 5), 40, 1e-9);
  EXPECT_NEAR(crossing(Path::kLinearOrigin, {{10, 2}}, 5), 25, 1e-9);
  EXPECT_NEAR(crossing(Path::kSaturating, {{1, -4}, {2, -6}}, -7), 3, 1e-6);
  EXPECT_EQ(crossing(Path::kSaturating, {{1, -4}, {2, -6}}, -9), -1);
  EXPECT_NEAR(crossing(Path::kSaturating, {{1, 1}, {2, 3}}, 15), 4, 1e-6);
  EXPECT_EQ(crossing(Path::kLinear, {{0, 0.1}, {10, 0.1}, {30, 0.1}}, 5), -1);
}

TEST(PseudoLives, SayWhatEachRestsOn) {
  const std::vector<DeviceReadings> devices = {{"seen", {{200, 0.8}, {0, 2}, {100, 1.3}}},
                                               {"carried on", {{0, 2}, {100, 1.9}, {200, 1.8}}},
                                               {"rising", {{0, 2}, {100, 2.1}, {200, 2.2}}},
                                               {"dead", {{0, 2}, {100, 1.9}, {200, 0}}},
                                               {"no start", {{100, 1.9}, {200, 1.8}}},
                                               {"just begun", {{0, 2}}}};
  const auto lives = FitPaths(devices, {Path::kExponential, {0.5, Reference::kInitial}}).devices;
  std::vector<LifeBasis> bases(lives.size());
  std::ranges::transform(lives, bases.begin(), &PseudoLife::basis);
  EXPECT_THAT(bases,
              ElementsAre(LifeBasis::kObserved, LifeBasis::kExtrapolated, LifeBasis::kRunning,
                          LifeBasis::kInterval, LifeBasis::kUnused, LifeBasis::kUnused));
  EXPECT_EQ(lives[2].record.value().lower_hours, 200);
  EXPECT_EQ(lives[3].record.value().lower_hours, 100);
  EXPECT_EQ(lives[3].record.value().upper_hours, 200);
  EXPECT_THAT(lives[4].note, HasSubstr("no reading at 0 h"));
}

TEST(PseudoLives, DoNotTakeRecoveryForFailure) {
  const std::vector<DeviceReadings> devices = {
      {"a", {{0, 1}, {10, 0.9}}}, {"b", {{0, 1}, {10, 0.8}}}, {"below", {{0, 0.4}, {10, 0.45}}}};
  const auto lives = FitPaths(devices, {Path::kLinear, {0.5}}).devices;
  EXPECT_FALSE(lives[2].path.crossing_hours);
  EXPECT_THAT(lives[2].note, HasSubstr("past the threshold at 0 h"));
}

// A fast first drop puts the start of a fitted line on the far side of the threshold.
TEST(PseudoLives, TakeTheDirectionOfFailureFromTheReadingsToo) {
  const auto life = [](Path path, std::vector<Point> points, double level) {
    return FitPaths(std::vector<DeviceReadings>{{"a", std::move(points)}}, {path, {level}});
  };
  const PseudoLives dropped =
      life(Path::kExponential, {{0, 1}, {100, 0.6}, {200, 0.55}, {300, 0.5}}, 0.7);
  EXPECT_FALSE(dropped.fails_upward);
  EXPECT_EQ(dropped.devices[0].record.value().upper_hours, 100);
  EXPECT_THAT(dropped.devices[0].note, HasSubstr("starts past the threshold"));

  const PseudoLives late_start =
      life(Path::kLinear, {{100, 0.71}, {200, 0.55}, {300, 0.55}, {400, 0.55}, {500, 0.55}}, 0.7);
  EXPECT_EQ(late_start.devices[0].record.value().upper_hours, 200);

  const PseudoLives brightening = life(Path::kPower, {{0, 1}, {100, 1.01}, {1000, 1.02}}, 0.7);
  EXPECT_EQ(brightening.devices[0].basis, LifeBasis::kRunning);
  EXPECT_THAT(brightening.warnings, IsEmpty());
  const PseudoLives growing = life(Path::kPower, {{100, 20}, {400, 40}}, 10);  // 2 sqrt(t)
  EXPECT_NEAR(growing.devices[0].path.crossing_hours.value(), 25, 1e-9);
  EXPECT_THAT(growing.warnings, IsEmpty());

  EXPECT_THAT(life(Path::kLinear, {{100, 0.6}, {200, 0.55}}, 0.7).warnings,
              ElementsAre(HasSubstr("start below the threshold of 0.7 and move away")));
}

TEST(PseudoLives, RefuseAPathThatCannotSuitTheReadings) {
  const std::vector<DeviceReadings> watts = {{"a", {{0, 0.005}, {10, 0.004}}}};
  EXPECT_THAT(ErrorOf([&] { FitPaths(watts, {Path::kSqrtExponential, {0.5}}); }),
              HasSubstr("starts at 0.005"));
  EXPECT_THAT(ErrorOf([&] { FitPaths(watts, {Path::kStretchedExponential, {70}}); }),
              HasSubstr("never passes through 70"));
}

TEST(PseudoLives, SayWhenTheReadingsContradictThePath) {
  const std::vector<DeviceReadings> devices = {
      {"sudden", {{0, 1}, {100, 0.99}, {200, 0.98}, {300, 1e-4}}},
      {"late", {{0, 1}, {100, 0.99}, {200, 0.99}, {300, 0.99}, {400, 0.99}, {500, 0.69}}},
      {"smooth", Fading()}};
  const auto lives = FitPaths(devices, {Path::kSqrtExponential, {0.7}}).devices;
  EXPECT_THAT(lives[0].note, HasSubstr("still good at 200 h"));
  EXPECT_THAT(lives[1].note, HasSubstr("had failed by 500 h"));
  EXPECT_EQ(lives[2].note, "");
}

// Eight alike, but for a little noise.
std::vector<DeviceReadings> Following(const std::function<double(double)>& path,
                                      double noise = 1e-4) {
  Dice dice(1);
  std::vector<DeviceReadings> devices(8);
  for (DeviceReadings& device : devices) {
    device = ReadPath(path, {24, 168, 500, 1000, 1500, 2000, 3000, 4000}, noise, dice);
  }
  return devices;
}

double FirstLife(const PseudoLives& lives) {
  return lives.devices[0].path.crossing_hours.value_or(0);
}

TEST(PseudoLives, AFastFirstPhaseIsPointedOutAndCanBeSkipped) {
  const auto devices = Following(
      [](double t) { return (0.9 + (0.1 * std::exp(-t / 20))) * std::exp(-std::sqrt(t / 1e5)); });
  PathSettings settings{Path::kSqrtExponential, {0.5, Reference::kInitial}};
  EXPECT_THAT(FitPaths(devices, settings).warnings, ElementsAre(HasSubstr("likely too short")));
  settings.skip_hours = 168;
  EXPECT_NEAR(FirstLife(FitPaths(devices, settings)), 1e5 * std::pow(std::log(1.8), 2), 150);
  EXPECT_THAT(FitPaths(devices, settings).warnings, IsEmpty());
}

TEST(PseudoLives, AnInitialRiseIsPointedOutAndCanBeLeftBehind) {
  const auto devices =
      Following([](double t) { return t < 168 ? 2 + (t / 1000) : 2.2 * std::exp(-t / 2e4); });
  PathSettings settings{Path::kExponential, {0.7, Reference::kInitial}};
  EXPECT_THAT(FitPaths(devices, settings).warnings,
              testing::Contains(HasSubstr("start each path at its peak")));
  settings.from_peak = true;
  EXPECT_NEAR(FirstLife(FitPaths(devices, settings)), 2e4 * std::log(2.2 / 1.4), 10);
  EXPECT_NEAR(FirstLife(FitPaths(devices, {Path::kExponential, {0.7, Reference::kPeak}})),
              168 - (2e4 * std::log(0.7)), 10);
}

TEST(RankPaths, FindsThePathThatMadeTheReadings) {
  const auto best = [](const std::function<double(double)>& path, double level) {
    return RankPaths(Following(path, 1e-3), {.threshold = {level}}).front().path;
  };
  EXPECT_EQ(best([](double t) { return std::exp(-std::sqrt(t / 1e5)); }, 0.5),
            Path::kSqrtExponential);
  EXPECT_EQ(best([](double t) { return std::exp(-std::pow(t / 1e4, 0.7)); }, 0.5),
            Path::kStretchedExponential);
  EXPECT_EQ(best([](double t) { return 5 * std::exp(-t / 5e3); }, 1), Path::kExponential);
  EXPECT_EQ(best([](double t) { return 0.1 * std::pow(t, 0.4); }, 9), Path::kPower);
  EXPECT_EQ(best([](double t) { return 3 + (t / 1e3); }, 9), Path::kLinear);
  EXPECT_EQ(best([](double t) { return t / 1e3; }, 9), Path::kLinearOrigin);
  EXPECT_EQ(best([](double t) { return std::expm1(-t / 2e3); }, -0.9), Path::kSaturating);
}

TEST(BenchDrift, FollowsTheMedianControl) {
  const BenchDrift gain({{{0, 2}, {10, 1.8}}, {{0, 5}, {10, 4.5}}, {{0, 1}, {10, 0.2}}});
  EXPECT_DOUBLE_EQ(gain.Corrected(0.95, 5), 1);
  EXPECT_DOUBLE_EQ(gain.Corrected(0.45, 12), 0.5);
  EXPECT_DOUBLE_EQ(BenchDrift({{{0, 0}, {10, -0.2}}}).Corrected(-0.7, 10), -0.5);
  EXPECT_THAT(ErrorOf([] { BenchDrift({{{0, 1}}}); }), HasSubstr("no control device has two"));
}

}  // namespace
}  // namespace agelab::analysis
