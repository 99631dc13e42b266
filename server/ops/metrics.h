#pragma once

#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <prometheus/metric_family.h>

namespace agelab::ops {

// What one scrape finds. A label's value may be anyone's text, but there must be a limit to how
// many values it takes.
class Scrape {
 public:
  using Labels = std::map<std::string, std::string>;

  void Gauge(std::string_view name, std::string_view help, double value, const Labels& labels = {});
  void Counter(std::string_view name, std::string_view help, double value,
               const Labels& labels = {});

  // In Prometheus's text format.
  [[nodiscard]] std::string Text() const;

 private:
  prometheus::ClientMetric& Add(std::string_view name, std::string_view help,
                                prometheus::MetricType type, const Labels& labels);

  std::vector<prometheus::MetricFamily> families_;
};

// What /metrics serves. Nothing is kept between scrapes: each asks the parts how they are, so no
// series outlives what it describes.
class Metrics {
 public:
  // Is called on any thread, and must not wait for long.
  using Source = std::function<void(Scrape&)>;

  // Starts with what concerns the process itself.
  Metrics();

  // Only before the first scrape.
  void Add(Source source) { sources_.push_back(std::move(source)); }

  // A source that throws is logged, and the others are still reported.
  [[nodiscard]] std::string Text() const;

 private:
  std::vector<Source> sources_;
};

}  // namespace agelab::ops
