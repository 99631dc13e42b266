#include <algorithm>
#include <set>

#include <fmt/core.h>

#include "agelab/v1/analysis_service.grpc.pb.h"
#include "analysis/interrupt.h"
#include "instruments/rack/placement.h"
#include "proto/fits/analyses.h"
#include "proto/fits/calc/calculator.h"
#include "proto/fits/plan_design.h"
#include "server/api/background.h"
#include "server/api/call.h"
#include "server/engine/shell/engine.h"

namespace agelab::api {
namespace {

constexpr int kMaxPooledRuns = 200;

enum class Needs : std::uint8_t { kReadings, kSweeps, kBoth };

// Copies what is needed, so that no view of the database stays open while it is fitted.
std::vector<fits::Dataset> LoadRuns(storage::Archive& archive, const std::string& name,
                                    const v1::Selection& selection, Needs needs) {
  if (selection.pool_with_size() > kMaxPooledRuns) {
    throw files::Refusal(fmt::format("at most {} more runs can be pooled", kMaxPooledRuns));
  }
  std::vector<std::string> names = {name};
  names.insert(names.end(), selection.pool_with().begin(), selection.pool_with().end());
  std::vector<fits::Dataset> runs;
  for (const std::string& one : names) {
    const std::string id = RunIdOf(one);
    storage::Reader reader = archive.ReadFor(id);
    fits::Measurements& measured = *runs.emplace_back(fits::Dataset{reader.Whole(id)}).measured;
    if (needs != Needs::kSweeps) {
      reader.EachReading(id, "", {}, [&](const v1::Reading& reading) { measured.Add(reading); });
    }
    if (needs != Needs::kReadings) measured.sweeps = reader.Sweeps(id, {});
  }
  return runs;
}

// Without the chambers, and the benches of controls, that unfinished runs still need.
instruments::Rack FreePartOf(instruments::Rack rack, storage::Store& store) {
  if (rack.boards.empty()) throw engine::NotNow("this daemon has no rack; give --rack FILE");
  std::set<std::string> chambers;
  std::set<std::string> boards;
  storage::Reader reader = store.Read();
  for (const auto& [sequence, id] : reader.RunIds({}, true)) {
    const v1::Run run = reader.Outline(id);
    for (const v1::Cell& cell : run.cells()) {
      const v1::Phase phase = cell.progress().phase();
      if (phase == v1::PHASE_DONE || phase == v1::PHASE_CANCELLED) continue;
      if (!cell.chamber().empty()) chambers.insert(cell.chamber());
      boards.insert(cell.boards().begin(), cell.boards().end());
    }
  }
  std::erase_if(rack.boards, [&](const instruments::Board& board) {
    return chambers.contains(board.spec.chamber()) || boards.contains(board.spec.name());
  });
  if (std::ranges::all_of(rack.boards, &instruments::Board::is_bench)) {
    throw engine::NotNow("no chamber is free; to design for the empty rack, give --rack FILE");
  }
  return rack;
}

v1::Calculation CalculationOf(const v1::CalculateRequest& request) {
  calc::Given::Values inputs;
  for (const auto& [name, numbers] : request.inputs()) {
    inputs[name].assign(numbers.values().begin(), numbers.values().end());
  }
  const calc::Answer answer = calc::Calculate(request.calculator(), std::move(inputs));
  v1::Calculation calculation;
  for (const calc::Figure& figure : answer.results) {
    (*calculation.mutable_results())[figure.key] = figure.value;
  }
  for (const std::vector<calc::Figure>& row : answer.rows) {
    for (const calc::Figure& figure : row) {
      (*calculation.mutable_columns())[figure.key].add_values(figure.value);
    }
  }
  return calculation;
}

class AnalysisService final : public v1::AnalysisService::Service {
 public:
  using Context = grpc::ServerContext;

  explicit AnalysisService(Backend& backend) : backend_(backend) {}

  grpc::Status EstimateLifetime(Context* context, const v1::EstimateLifetimeRequest* request,
                                v1::Lifetime* answer) override {
    return Analyse(*context, *request, Needs::kReadings, fits::EstimateLifetime, *answer);
  }

  grpc::Status ProjectMaintenance(Context* context, const v1::ProjectMaintenanceRequest* request,
                                  v1::MaintenanceProjection* answer) override {
    return Analyse(*context, *request, Needs::kReadings, fits::ProjectMaintenance, *answer);
  }

  grpc::Status AnalyzeSweeps(Context* context, const v1::AnalyzeSweepsRequest* request,
                             v1::SweepAnalysis* answer) override {
    return Analyse(*context, *request, Needs::kSweeps, fits::AnalyzeSweeps, *answer);
  }

  grpc::Status Correlate(Context* context, const v1::CorrelateRequest* request,
                         v1::Correlations* answer) override {
    return Analyse(*context, *request, Needs::kBoth, fits::Correlate, *answer);
  }

  grpc::Status DesignPlan(Context* context, const v1::DesignPlanRequest* request,
                          v1::PlanDesign* answer) override {
    instruments::Rack rack;
    const auto place = [&](const v1::Plan& plan, files::Problems& problems) {
      Place(plan, plan.name(), rack, {}, problems);
    };
    return InBackground(
        *context, [&] { rack = FreePartOf(backend_.host.engine().rack(), backend_.host.store()); },
        [&] { *answer = fits::DesignPlan(*request, place); });
  }

  grpc::Status Calculate(Context* /*context*/, const v1::CalculateRequest* request,
                         v1::Calculation* answer) override {
    return Serve([&] { *answer = CalculationOf(*request); });
  }

 private:
  grpc::Status InBackground(const Context& context, const std::function<void()>& prepare,
                            const std::function<void()>& compute) {
    return Serve([&] {
      try {
        // A call that has passed its deadline counts as cancelled.
        background_.Run([&] { return backend_.stopping || context.IsCancelled(); }, prepare,
                        compute);
      } catch (const analysis::Interrupted&) {
        if (backend_.stopping) throw engine::Stopping();
        throw;
      }
    });
  }

  template <typename Request, typename Function, typename Answer>
  grpc::Status Analyse(const Context& context, const Request& request, Needs needs,
                       Function function, Answer& answer) {
    std::vector<fits::Dataset> runs;
    return InBackground(
        context,
        [&] { runs = LoadRuns(backend_.archive, request.name(), request.selection(), needs); },
        [&] { answer = function(fits::Pool(std::move(runs)), request); });
  }

  Backend& backend_;
  Background background_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeAnalysisService(Backend& backend) {
  return std::make_unique<AnalysisService>(backend);
}

}  // namespace agelab::api
