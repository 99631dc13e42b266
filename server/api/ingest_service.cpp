#include <mutex>
#include <set>

#include <fmt/core.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream_impl_lite.h>

#include "agelab/v1/ingest_service.grpc.pb.h"
#include "proto/files/measured_check.h"
#include "proto/files/names.h"
#include "proto/files/text.h"
#include "server/api/call.h"
#include "server/engine/shell/engine.h"
#include "storage/codec/frame.h"
#include "storage/intake.h"

namespace agelab::api {
namespace {

using grpc::ServerContext;
using grpc::Status;

constexpr int kMaxStationStreams = 256;
// So that no batch keeps the one writer, and with it the rack, for more than about a second.
constexpr std::int64_t kMaxBatchRecords = 200'000;
constexpr int kMaxImportsAtOnce = 2;
constexpr std::int64_t kMaxImportedReadings = 2'000'000;
constexpr std::int64_t kMaxImportedMonitorValues = 20'000'000;
constexpr std::size_t kMaxImportBytes = std::size_t{1} << 30U;

// Equal messages give equal bytes, however their sender ordered the fields.
std::string CanonicalBytes(const google::protobuf::Message& message) {
  std::string bytes(message.ByteSizeLong(), '\0');
  google::protobuf::io::ArrayOutputStream array(bytes.data(), static_cast<int>(bytes.size()));
  google::protobuf::io::CodedOutputStream out(&array);
  out.SetSerializationDeterministic(true);
  message.SerializeWithCachedSizes(&out);
  out.Trim();
  return bytes;
}

// To acknowledge what a newer client sent, and drop a part of it, would lose data.
void RequireAllKnown(google::protobuf::Message& message, std::size_t bytes) {
  message.DiscardUnknownFields();
  if (message.ByteSizeLong() == bytes) return;
  throw files::Refusal("it has a field that this agelabd does not know; install a newer one");
}

void CheckNumbering(const v1::IngestRequest& batch) {
  if (const auto problem = files::NameProblem(batch.station()))
    throw files::Refusal("station: " + *problem);
  if (const auto problem = files::NameProblem(batch.spool()); problem && !batch.spool().empty()) {
    throw files::Refusal("spool: " + *problem);
  }
  if (batch.number() < 1) throw files::Refusal("batches are numbered from 1");
}

template <typename Request>
void CheckRunAndDeclaration(const Request& request) {
  if (const auto problem = files::RunIdProblem(request.run_id()))
    throw files::Refusal("run_id: " + *problem);
  files::CheckDeclaration(request.declaration());
}

class IngestService final : public v1::IngestService::Service {
 public:
  explicit IngestService(Backend& backend) : backend_(backend) {
    if (backend.host.is_hub()) return;
    for (const v1::Alarm& alarm : backend.host.store().Read().Alarms({}, true)) {
      if (alarm.kind() == v1::ALARM_KIND_STORAGE) unstored_.insert(alarm.instrument());
    }
  }

  // A stream has one batch in hand at a time, which is all the back-pressure there needs to be.
  // Those of different stations share a commit.
  Status Ingest(ServerContext* /*context*/,
                grpc::ServerReaderWriter<v1::IngestResponse, v1::IngestRequest>* stream) override {
    std::string about;
    Status status = Serve([&] {
      const Seats::Seat seat = streams_.Take();
      for (v1::IngestRequest batch; stream->Read(&batch); about.clear()) {
        about = fmt::format("batch {} of {}: ", batch.number(), files::Quoted(batch.station()));
        if (!stream->Write(Take(batch))) return;
      }
    });
    return status.ok() ? status : Status(status.error_code(), about + status.error_message());
  }

  Status Import(ServerContext* /*context*/, grpc::ServerReader<v1::ImportRequest>* reader,
                v1::ImportResponse* response) override {
    return Serve([&] {
      storage::Store& store = backend_.host.store();
      const Seats::Seat seat = imports_.Take();
      v1::ImportRequest first;
      const std::vector<v1::Measured> parts = ReadImport(*reader, first);
      store.Commit([&](storage::Transaction& transaction) {
        *response = IntakeOf(transaction).Import(first.run_id(), first.declaration(), parts);
      });
      *response->mutable_run() = store.Read().Whole(first.run_id());
    });
  }

  Status ListStations(ServerContext* /*context*/, const v1::ListStationsRequest* request,
                      v1::ListStationsResponse* response) override {
    return Serve([&] {
      const int size = PageSizeOf(*request, 100, 1000);
      // A hub's token is "site:station".
      std::string after = request->page_token();
      for (const storage::Site& site : backend_.archive.Sites()) {
        const std::string prefix = site.name.empty() ? "" : site.name + ":";
        if (!after.empty() && !after.starts_with(prefix)) continue;
        if (!after.empty()) after.erase(0, prefix.size());
        for (v1::Station& station : backend_.archive.ReadSite(site).Stations(
                 std::exchange(after, ""), size - response->stations_size())) {
          station.set_name(prefix + station.name());
          *response->add_stations() = std::move(station);
        }
        if (response->stations_size() < size) continue;
        response->set_next_page_token(response->stations(size - 1).name());
        return;
      }
    });
  }

 private:
  v1::IngestResponse Take(v1::IngestRequest& batch) {
    CheckNumbering(batch);
    CheckRunAndDeclaration(batch);
    const std::uint64_t digest = [&] {
      const std::string bytes = CanonicalBytes(batch);
      RequireAllKnown(batch, bytes.size());
      return storage::DigestOf(bytes);
    }();
    files::Counts counts;
    files::CheckMeasured(*batch.mutable_measured(), counts);
    if (std::max(counts.readings + counts.sweep_values, counts.monitor_names) > kMaxBatchRecords) {
      throw files::Refusal(
          "a batch has at most 200,000 readings and values of sweeps, and as many names in its "
          "monitor blocks");
    }
    v1::IngestResponse response;
    try {
      backend_.host.store().Commit([&](storage::Transaction& transaction) {
        response = IntakeOf(transaction).Ingest(batch, digest);
      });
    } catch (const storage::StorageError& error) {
      Report(batch.station(), error.what());
      throw;
    }
    Report(batch.station(), "");
    return response;
  }

  // Each station has its own alarm: that a small write fits says nothing of a large one.
  void Report(const std::string& station, const std::string& fault) {
    {
      const std::scoped_lock lock(mutex_);
      if (fault.empty() && unstored_.erase(station) == 0) return;
      if (!fault.empty()) unstored_.insert(station);
    }
    backend_.host.engine().ReportFault(
        v1::ALARM_KIND_STORAGE, {.instrument = station},
        fault.empty()
            ? ""
            : fmt::format("what the station {} sends cannot be stored: {}", station, fault));
  }

  static std::vector<v1::Measured> ReadImport(grpc::ServerReader<v1::ImportRequest>& reader,
                                              v1::ImportRequest& first) {
    std::vector<v1::Measured> parts;
    files::Counts counts;
    std::size_t bytes = 0;
    for (v1::ImportRequest request; !request.last();) {
      if (!reader.Read(&request)) {
        throw files::Refusal("the stream ended before its last message, so nothing was stored");
      }
      RequireAllKnown(request, request.ByteSizeLong());
      files::CheckMeasured(*request.mutable_measured(), counts);
      bytes += sizeof(v1::Measured) + request.measured().SpaceUsedLong();
      if (counts.readings + counts.sweep_values > kMaxImportedReadings ||
          counts.monitor_values > kMaxImportedMonitorValues || bytes > kMaxImportBytes) {
        throw files::Refusal(
            "an import has at most 2,000,000 readings and points of sweeps, 20,000,000 monitor "
            "values, and 1 GiB; import the file in parts");
      }
      parts.push_back(std::move(*request.mutable_measured()));
      if (parts.size() == 1) {
        CheckRunAndDeclaration(request);
        first = request;
      } else if (!request.run_id().empty() || request.has_declaration()) {
        throw files::Refusal("only the first message has the run_id and the declaration");
      }
    }
    if (counts.readings + counts.sweeps + counts.monitor_values == 0) {
      throw files::Refusal("there are no readings to import");
    }
    return parts;
  }

  Backend& backend_;
  Seats streams_{kMaxStationStreams, "streams from stations"};
  Seats imports_{kMaxImportsAtOnce, "imports"};
  std::mutex mutex_;
  std::set<std::string> unstored_;  // Stations whose last batch could not be stored.
};

}  // namespace

storage::Intake IntakeOf(storage::Transaction& transaction) {
  return {transaction, engine::ToTimestamp(instruments::Clock().Utc())};
}

std::unique_ptr<grpc::Service> MakeIngestService(Backend& backend) {
  return std::make_unique<IngestService>(backend);
}

}  // namespace agelab::api
