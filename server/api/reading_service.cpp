// The services that only need the store: readings, and their analysis.

#include "agelab/v1/analysis_service.grpc.pb.h"
#include "agelab/v1/reading_service.grpc.pb.h"
#include "proto/files/names.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "proto/fits/lifetime.h"
#include "server/api/call.h"
#include "server/api/import.h"

namespace agelab::api {
namespace {

using grpc::ServerContext;
using grpc::Status;

void RequireQuantity(const v1::Run& run, const std::string& quantity) {
  std::vector<std::string> names(run.quantities_size());
  std::ranges::transform(run.quantities(), names.begin(), &v1::Quantity::name);
  if (std::ranges::count(names, quantity) > 0) return;
  throw files::Refusal("the run has no quantity " + files::Quoted(quantity) + "; " +
                       files::Suggestion(quantity, names));
}

class ReadingService final : public v1::ReadingService::Service {
 public:
  explicit ReadingService(storage::Store& store) : store_(store) {}

  Status ImportReadings(ServerContext* /*context*/,
                        grpc::ServerReader<v1::ImportReadingsRequest>* reader,
                        v1::Run* run) override {
    return Serve([&] {
      v1::ImportReadingsRequest request;
      if (!reader->Read(&request) || !request.has_header()) {
        throw files::Refusal("the first message must have the header");
      }
      Import import(request.header());
      for (bool more = true; more;) {
        for (v1::Reading& reading : *request.mutable_readings()) import.Add(std::move(reading));
        more = reader->Read(&request);
        if (more && request.has_header())
          throw files::Refusal("only the first message has a header");
      }
      const std::string id = import.Commit(store_);
      *run = store_.Read().Whole(id);
    });
  }

  Status ListReadings(ServerContext* /*context*/, const v1::ListReadingsRequest* request,
                      v1::ListReadingsResponse* response) override {
    return Serve([&] {
      const std::string id = RunIdOf(request->parent());
      const storage::Page page = PageOf(*request, 1000, 5000);
      storage::Reader reader = store_.Read();
      if (!request->quantity().empty()) RequireQuantity(reader.Outline(id), request->quantity());
      std::vector<v1::Reading> readings;
      reader.EachReading(id, request->quantity(), page,
                         [&](const v1::Reading& reading) { readings.push_back(reading); });
      response->set_next_page_token(FillPage(
          std::move(readings), page, *response->mutable_readings(), &v1::Reading::sequence));
    });
  }

  Status ListSweeps(ServerContext* /*context*/, const v1::ListSweepsRequest* request,
                    v1::ListSweepsResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 50, 100);
      response->set_next_page_token(FillPage(store_.Read().Sweeps(RunIdOf(request->parent()), page),
                                             page, *response->mutable_sweeps(),
                                             &v1::Sweep::sequence));
    });
  }

  Status ListSummaries(ServerContext* /*context*/, const v1::ListSummariesRequest* request,
                       v1::ListSummariesResponse* response) override {
    return Serve([&] {
      const storage::Page page = PageOf(*request, 1000, 5000);
      response->set_next_page_token(
          FillPage(store_.Read().Summaries(RunIdOf(request->parent()), page), page,
                   *response->mutable_summaries(), &v1::Summary::sequence));
    });
  }

 private:
  storage::Store& store_;
};

class AnalysisService final : public v1::AnalysisService::Service {
 public:
  explicit AnalysisService(storage::Store& store) : store_(store) {}

  Status EstimateLifetime(ServerContext* /*context*/, const v1::EstimateLifetimeRequest* request,
                          v1::Lifetime* lifetime) override {
    return Serve([&] {
      storage::Reader reader = store_.Read();
      v1::Run run = reader.Whole(RunIdOf(request->name()));
      fits::Override(*run.mutable_plan(), *request);
      if (request->has_criterion() && run.plan().analysis().path() == v1::PATH_UNSPECIFIED) {
        throw files::Refusal("a threshold of one's own needs a path to carry to it: give --path");
      }
      *lifetime = fits::EstimateLifetime(run, [&](const std::string& quantity) {
        fits::SeriesByDevice series;
        reader.EachReading(run.id(), quantity, {},
                           [&](const v1::Reading& reading) { fits::AddIfFit(series, reading); });
        return series;
      });
    });
  }

 private:
  storage::Store& store_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeReadingService(Backend& backend) {
  return std::make_unique<ReadingService>(backend.store);
}

std::unique_ptr<grpc::Service> MakeAnalysisService(Backend& backend) {
  return std::make_unique<AnalysisService>(backend.store);
}

}  // namespace agelab::api
