#include "server/fleet/mirror.h"

#include <array>
#include <condition_variable>
#include <utility>

#include <spdlog/spdlog.h>
#include <unistd.h>

#include "proto/files/text.h"
#include "server/engine/shell/engine.h"
#include "storage/fleet/copier.h"
#include "storage/fleet/schema.h"
#include "storage/rows.h"

namespace agelab::fleet {
namespace {

using namespace std::chrono_literals;
using std::chrono::steady_clock;

// All that a site commits within a round goes in one transaction.
constexpr std::chrono::milliseconds kRound = 500ms;
constexpr std::chrono::seconds kHeartbeat = 5s;
constexpr std::chrono::milliseconds kLongestRetry = 4s;
// A restart of the server, or a failover, is nothing to wake anybody for.
constexpr std::chrono::minutes kLagForAnAlarm = 10min;

std::string MachineName() {
  std::array<char, 256> name{};
  gethostname(name.data(), name.size() - 1);
  return files::Lower(files::Split(name.data(), '.').front());
}

std::optional<std::string> JsonOf(const std::vector<v1::Alarm>& alarms) {
  if (alarms.empty()) return std::nullopt;
  v1::ListAlarmsResponse all;
  all.mutable_alarms()->Add(alarms.begin(), alarms.end());
  return storage::ToJson(all);
}

// Returns whether to go on.
bool Rest(const std::stop_token& stop, std::chrono::milliseconds time) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace

Mirror::Mirror(Settings settings, storage::Store& store, engine::Engine& engine)
    : settings_(std::move(settings)), store_(store), engine_(engine) {
  storage::CheckPostgresUrl(settings_.url);
  if (settings_.site.empty()) settings_.site = MachineName();
  if (const auto problem = storage::SiteNameProblem(settings_.site)) {
    throw std::invalid_argument("--site: " + *problem);
  }
}

std::jthread Mirror::Start(Answer answer) {
  return std::jthread([this, own = std::move(answer)](const std::stop_token& stop) {
    try {
      Work(stop, own);
    } catch (const engine::Stopping&) {
      spdlog::debug("the mirror stops with the engine");
    }
  });
}

void Mirror::Work(const std::stop_token& stop, const Answer& answer) {
  std::chrono::milliseconds retry = kRound / 2;
  do {
    const auto start = steady_clock::now();
    try {
      FollowUntilFailure(stop, answer);
    } catch (const engine::Stopping&) {
      throw;
    } catch (const storage::StorageError& error) {
      if (!stop.stop_requested()) NoteFailure(error.what(), error.passing());
    } catch (const std::exception& error) {
      NoteFailure(error.what(), false);
    }
    retry = steady_clock::now() - start > kHeartbeat ? kRound : std::min(2 * retry, kLongestRetry);
  } while (Rest(stop, retry));
}

void Mirror::FollowUntilFailure(const std::stop_token& stop, const Answer& answer) {
  storage::Postgres fleet(settings_.url, [&] { return stop.stop_requested(); });
  storage::Copier copier(fleet, store_.path(), settings_.site);
  steady_clock::time_point lab_due;
  std::optional<std::uint64_t> copied;
  const auto catch_up = [&] {
    copied = store_.commits();
    storage::Standing standing{settings_.accept_plans, AGELAB_VERSION};
    standing.unstored_json = JsonOf(engine_.UnstoredAlarms());
    if (steady_clock::now() >= lab_due) {
      standing.lab_json = storage::ToJson(engine_.Status());
      lab_due = steady_clock::now() + kHeartbeat;
    }
    auto as_of = std::chrono::system_clock::now();
    for (; !copier.Step(standing); as_of = std::chrono::system_clock::now()) {
      if (stop.stop_requested()) return;
    }
    NoteWhole(as_of);
  };
  // So that a hub has the run by the time it is told of it.
  const Answer answer_and_copy = [&](const storage::ForwardedCall& call) {
    storage::ForwardedAnswer given = answer(call);
    if (copied != store_.commits()) catch_up();
    return given;
  };
  do {
    if (copied != store_.commits() || lag() >= kHeartbeat) catch_up();
    for (bool more = settings_.accept_plans; more && lag() < kHeartbeat;) {
      more = !stop.stop_requested() &&
             storage::AnswerForwarded(fleet, settings_.site, answer_and_copy);
    }
  } while (Rest(stop, kRound));
}

void Mirror::NoteWhole(std::chrono::system_clock::time_point as_of) {
  {
    const std::scoped_lock lock(mutex_);
    if (!mirror_time_ || !problem_.empty())
      spdlog::info("mirroring as the site {}", settings_.site);
    whole_at_ = steady_clock::now();
    mirror_time_ = as_of;
    problem_.clear();
  }
  if (std::exchange(alarm_may_be_raised_, false))
    engine_.ReportFault(v1::ALARM_KIND_MIRROR, {}, "");
}

void Mirror::NoteFailure(const std::string& problem, bool passing) {
  {
    const std::scoped_lock lock(mutex_);
    if (problem_ != problem) spdlog::warn("the mirror failed, and will try again: {}", problem);
    problem_ = problem;
  }
  if (passing && lag() < kLagForAnAlarm) return;
  alarm_may_be_raised_ = true;
  engine_.ReportFault(
      v1::ALARM_KIND_MIRROR, {},
      "the fleet's copy is not being kept up, but runs go on: " + storage::WireText(problem));
}

std::chrono::duration<double> Mirror::lag() const {
  const std::scoped_lock lock(mutex_);
  return steady_clock::now() - whole_at_;
}

v1::Site Mirror::Describe() const {
  v1::Site site;
  site.set_name(settings_.site);
  site.set_accepts_plans(settings_.accept_plans);
  site.set_software_version(AGELAB_VERSION);
  const std::scoped_lock lock(mutex_);
  site.set_problem(storage::WireText(problem_));
  if (mirror_time_) {
    site.set_current(steady_clock::now() - whole_at_ < storage::kSiteSilence);
    *site.mutable_mirror_time() = storage::FromMicros(
        std::chrono::floor<std::chrono::microseconds>(mirror_time_->time_since_epoch()).count());
  }
  return site;
}

}  // namespace agelab::fleet
