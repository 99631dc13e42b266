#include "analysis/life_fit.h"

#include <cmath>

#include "analysis/failure_rate.h"
#include "tests/support/expect.h"

namespace agelab::analysis {
namespace {

constexpr Condition kUse = {.temp_c = 25, .current_a = 0.01};

// Exact, right-, left- and interval-censored lives under two stresses.
std::vector<LifeRecord> MixedData() {
  const auto row = [](double lower, double upper, int count, double temp_c, double amps) {
    return LifeRecord{lower, upper, count, {temp_c, amps}};
  };
  return {row(310, 310, 1, 85, 0.05),       row(520, 520, 1, 85, 0.05),
          row(700, 700, 1, 85, 0.02),       row(940, 940, 1, 85, 0.02),
          row(1000, HUGE_VAL, 6, 85, 0.02), row(0, 100, 1, 105, 0.05),
          row(100, 200, 2, 105, 0.05),      row(150, 150, 1, 105, 0.05),
          row(260, 260, 1, 105, 0.02),      row(400, HUGE_VAL, 3, 105, 0.02),
          row(40, 40, 1, 125, 0.05),        row(75, 75, 1, 125, 0.05),
          row(90, 90, 2, 125, 0.02),        row(130, 180, 3, 125, 0.02),
          row(200, HUGE_VAL, 1, 125, 0.02), row(610, 610, 1, 85, 0.05),
          row(300, 420, 2, 105, 0.02)};
}

// From survreg of R's survival 3.5-3. Profile limits by refitting with ea_ev as an offset.
struct Answer {
  Distribution distribution;
  double loglik;
  std::vector<double> parameters;
  std::vector<double> standard_errors;
  double median;
  double b10;
  std::pair<double, double> median_wald;
  std::pair<double, double> ea_profile;
};

void ExpectAnswer(const Answer& r) {
  const LifeFit fit =
      FitLife(MixedData(), {r.distribution, {Stress::kTemperature, Stress::kCurrent}}, kUse);
  EXPECT_EQ(fit.units, 29);
  EXPECT_EQ(fit.failures, 19);
  EXPECT_NEAR(fit.loglik, r.loglik, 1e-8);
  ASSERT_EQ(fit.parameters.size(), r.parameters.size());
  for (std::size_t i = 0; i < r.parameters.size(); ++i) {
    EXPECT_NEAR(fit.parameters[i].value, r.parameters[i], 1e-6 * r.standard_errors[i]);
    EXPECT_NEAR(fit.parameters[i].standard_error / r.standard_errors[i], 1, 1e-6);
  }
  EXPECT_NEAR(fit.median.value().hours / r.median, 1, 1e-6);
  EXPECT_NEAR(fit.b10.value().hours / r.b10, 1, 1e-6);
  EXPECT_NEAR(fit.median.value().wald95.lower.value() / r.median_wald.first, 1, 1e-6);
  EXPECT_NEAR(fit.median.value().wald95.upper.value() / r.median_wald.second, 1, 1e-6);
  EXPECT_NEAR(fit.parameters[1].profile95.value().lower.value(), r.ea_profile.first, 1e-6);
  EXPECT_NEAR(fit.parameters[1].profile95.value().upper.value(), r.ea_profile.second, 1e-6);
}

TEST(LifeFit, LognormalAgreesWithR) {
  ExpectAnswer({Distribution::kLognormal,
                -77.3797027443,
                {-19.0994638776, 0.671672682423, 1.14071348926, 0.315305220661},
                {1.72135358216, 0.050549068375, 0.155252872329, 0.05568459753},
                218903.966779,
                146138.269751,
                {87002.1022419, 550779.181616},
                {0.573943480702, 0.78456247613}});
}

TEST(LifeFit, WeibullAgreesWithR) {
  ExpectAnswer({Distribution::kWeibull,
                -77.7255845425,
                {-18.290376894, 0.65340496404, 1.10960731411, 0.253229353883},
                {1.6394400579, 0.0462717695781, 0.143378594093, 0.0495592197362},
                190689.715601,
                118344.557355,
                {77814.6143903, 467297.408346},
                {0.566488143428, 0.762251131059}});
}

TEST(LifeFit, ExponentialAgreesWithR) {
  ExpectAnswer({Distribution::kExponential,
                -92.0286548995,
                {-25.6528832634, 0.823017535099, 1.77721279883},
                {5.80144706898, 0.176858472764, 0.504741658874},
                1466295.08791,
                222881.389265,
                {59625.8651319, 36058533.9948},
                {0.479149963442, 1.18122050093}});
}

TEST(LifeFit, AnAssumedActivationEnergyAgreesWithAnOffsetInR) {
  const LifeFit fit = FitLife(MixedData(), {Distribution::kWeibull, {Stress::kCurrent}, 0.6}, kUse);
  EXPECT_NEAR(fit.loglik, -78.4539578806, 1e-8);
  EXPECT_NEAR(fit.parameters[0].value, -16.4991890627, 1e-6);
  EXPECT_NEAR(fit.parameters[1].value, 1.06723961031, 1e-6);
  EXPECT_THAT(fit.warnings, testing::Contains(HasSubstr("0.6 eV is assumed")));
}

TEST(LifeFit, GivesTheWeibullOfThePhotodiodeThesis) {
  const std::vector records = {LifeRecord::Failed(1821), LifeRecord::Failed(1987, 3),
                               LifeRecord::Failed(2393, 2), LifeRecord::Running(2590, 140)};
  const LifeFit fit = FitLife(records, {Distribution::kWeibull}, {});
  EXPECT_NEAR(1 / fit.parameters[1].value, 4.6571, 1e-4);
  EXPECT_NEAR(std::exp(fit.parameters[0].value), 5112.8, 0.05);
  EXPECT_THAT(fit.warnings, ElementsAre(HasSubstr("only 6 failures")));
}

TEST(LifeFit, ProfileLimitsOfAnUncensoredLognormalHaveTheirClosedForm) {
  const std::vector records = {LifeRecord::Failed(std::exp(1)), LifeRecord::Failed(std::exp(2)),
                               LifeRecord::Failed(std::exp(3)), LifeRecord::Failed(std::exp(6))};
  const double half_width = std::sqrt(3.5 * std::expm1(3.841458820694124 / 4));
  const Limits limits = FitLife(records, {}, {}).median.value().profile95;
  EXPECT_NEAR(std::log(limits.lower.value()), 3 - half_width, 1e-6);
  EXPECT_NEAR(std::log(limits.upper.value()), 3 + half_width, 1e-6);
}

TEST(LifeFit, SaysWhyThereIsNoFit) {
  const auto reason = [](const std::vector<LifeRecord>& records, std::vector<Stress> stresses) {
    const std::string lognormal =
        ErrorOf([&] { FitLife(records, {Distribution::kLognormal, stresses}, kUse); });
    EXPECT_EQ(ErrorOf([&] { FitLife(records, {Distribution::kWeibull, stresses}, kUse); }),
              lognormal);
    return lognormal;
  };
  const auto failed = LifeRecord::Failed;
  const Condition mild = {85, 0.02};
  const Condition harsh = {125, 0.05};
  EXPECT_THAT(reason({LifeRecord::Running(100, 50)}, {}), HasSubstr("no failures"));
  EXPECT_THAT(reason({failed(100, 5, {})}, {}), HasSubstr("no maximum"));
  EXPECT_THAT(reason({{100, 200, 5}, {150, 300, 2}}, {}), HasSubstr("no maximum"));
  EXPECT_THAT(reason({{0, 200, 5}, {0, 300, 2}}, {}), HasSubstr("no maximum"));
  EXPECT_THAT(reason({{100, 200, 3}, LifeRecord::Running(200, 9)}, {}), HasSubstr("no maximum"));
  EXPECT_THAT(reason({failed(9, 1, harsh), failed(20, 1, harsh)}, {Stress::kTemperature}),
              HasSubstr("all units are at one temperature"));
  EXPECT_THAT(reason({failed(9, 1, harsh), failed(20, 1, harsh), LifeRecord::Running(99, 9, mild)},
                     {Stress::kTemperature}),
              HasSubstr("all failures are at one temperature"));
  EXPECT_THAT(reason({failed(9, 1, harsh), failed(20, 1, harsh), failed(70, 1, mild)},
                     {Stress::kTemperature, Stress::kCurrent}),
              HasSubstr("cannot be told apart"));
}

TEST(LifeFit, WarnsWhenTheAnswerIsNotForTheConditionAskedFor) {
  EXPECT_THAT(FitLife(MixedData(), {.stresses = {Stress::kTemperature}}, kUse).warnings,
              testing::Contains(HasSubstr("different current_a are pooled")));
  const LifeFit no_use = FitLife(MixedData(), {.stresses = {Stress::kTemperature}}, {});
  EXPECT_FALSE(no_use.median);
  EXPECT_THAT(no_use.warnings, testing::Contains(HasSubstr("use condition has no temp_c")));
}

TEST(FailureRate, GivesTheBoundsOfThePhotodiodeThesis) {
  EXPECT_NEAR(AccelerationFactor(0.6, 250, 20), 34274.4, 0.05);
  EXPECT_NEAR(UpperBoundFit(0, 146 * 4303 * AccelerationFactor(0.6, 200, 40), 0.9), 1.9894, 1e-4);
  EXPECT_NEAR(UpperBoundFit(5, 1e9, 0.9), 18.55 / 2, 0.005);
}

TEST(JunctionTemperature, IsThatOfTheIredStudy) {
  EXPECT_DOUBLE_EQ(JunctionTempC(100, 750, 1.25, 0.02), 118.75);
}

TEST(LifeFit, AVeryNarrowIntervalIsItsWidthTimesTheDensity) {
  const std::vector exact = {LifeRecord::Failed(500), LifeRecord::Failed(1000),
                             LifeRecord::Failed(2000)};
  std::vector narrow = exact;
  narrow[1].upper_hours += std::ldexp(1, -23);
  EXPECT_NEAR(FitLife(narrow, {}, {}).loglik, FitLife(exact, {}, {}).loglik - (23 * std::log(2)),
              1e-7);
}

}  // namespace
}  // namespace agelab::analysis
