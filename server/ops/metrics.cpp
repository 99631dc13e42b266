#include "server/ops/metrics.h"

#include <algorithm>
#include <chrono>
#include <filesystem>
#include <fstream>

#include <prometheus/text_serializer.h>
#include <spdlog/spdlog.h>
#include <unistd.h>

namespace agelab::ops {
namespace {

double ResidentBytes() {
  double all_pages = 0;
  double resident_pages = 0;
  std::ifstream("/proc/self/statm") >> all_pages >> resident_pages;
  return resident_pages * static_cast<double>(sysconf(_SC_PAGESIZE));
}

bool ProgramWasReplaced() {
  return std::filesystem::read_symlink("/proc/self/exe").string().ends_with(" (deleted)");
}

}  // namespace

prometheus::ClientMetric& Scrape::Add(std::string_view name, std::string_view help,
                                      prometheus::MetricType type, const Labels& labels) {
  auto family = std::ranges::find(families_, name, &prometheus::MetricFamily::name);
  if (family == families_.end()) {
    family = families_.insert(family, {std::string(name), std::string(help), type});
  }
  prometheus::ClientMetric& metric = family->metric.emplace_back();
  for (const auto& [label, value] : labels) metric.label.push_back({label, value});
  return metric;
}

void Scrape::Gauge(std::string_view name, std::string_view help, double value,
                   const Labels& labels) {
  Add(name, help, prometheus::MetricType::Gauge, labels).gauge.value = value;
}

void Scrape::Counter(std::string_view name, std::string_view help, double value,
                     const Labels& labels) {
  Add(name, help, prometheus::MetricType::Counter, labels).counter.value = value;
}

std::string Scrape::Text() const { return prometheus::TextSerializer().Serialize(families_); }

Metrics::Metrics() {
  const std::chrono::duration<double> start = std::chrono::system_clock::now().time_since_epoch();
  Add([start](Scrape& scrape) {
    scrape.Gauge("agelab_build_info", "Always 1.", 1, {{"version", AGELAB_VERSION}});
    scrape.Gauge("agelab_restart_pending", "1 if an upgrade has replaced the running program.",
                 ProgramWasReplaced() ? 1 : 0);
    scrape.Gauge("process_start_time_seconds", "When the daemon started.", start.count());
    scrape.Gauge("process_resident_memory_bytes", "The memory that it has.", ResidentBytes());
  });
}

std::string Metrics::Text() const {
  Scrape scrape;
  int failures = 0;
  for (const Source& source : sources_) {
    try {
      source(scrape);
    } catch (const std::exception& error) {
      ++failures;
      spdlog::warn("some metrics are missing: {}", error.what());
    }
  }
  scrape.Gauge("agelab_scrape_failures", "Parts that could not report in this scrape.", failures);
  return scrape.Text();
}

}  // namespace agelab::ops
