#include <fstream>

#include "agelab/v1/store_service.grpc.pb.h"
#include "server/api/call.h"
#include "storage/keeping.h"

namespace agelab::api {
namespace {

using grpc::ServerContext;
using grpc::Status;

class StoreService final : public v1::StoreService::Service {
 public:
  explicit StoreService(Backend& backend) : backend_(backend) {
    if (backend.host.is_hub()) return;
    copy_ = backend.host.store().path().parent_path() / "backup.partial";
    std::error_code ignored;
    std::filesystem::remove(copy_, ignored);  // Left by a daemon that was killed.
  }

  Status Backup(ServerContext* context, const v1::BackupRequest* /*request*/,
                grpc::ServerWriter<v1::BackupResponse>* writer) override {
    return Serve([&] {
      constexpr std::int64_t kPieceBytes = 1 << 20;
      const Seats::Seat seat = backups_.Take();
      storage::CopyDatabase(backend_.host.store().path(), copy_, Abandoned(backend_, *context));
      v1::BackupResponse response;
      response.set_size_bytes(static_cast<std::int64_t>(std::filesystem::file_size(copy_)));
      std::ifstream in(copy_, std::ios::binary);
      std::filesystem::remove(copy_);
      for (std::int64_t left = response.size_bytes(); left > 0; left -= kPieceBytes) {
        std::string& piece = *response.mutable_piece();
        piece.resize(std::min(left, kPieceBytes));
        if (!in.read(piece.data(), std::ssize(piece))) {
          throw storage::StorageError("the copy of the database cannot be read");
        }
        if (!writer->Write(response)) return;
      }
    });
  }

  Status Verify(ServerContext* context, const v1::VerifyRequest* /*request*/,
                v1::Verification* verification) override {
    return Serve([&] {
      const Seats::Seat seat = checks_.Take();
      *verification = storage::Verify(backend_.host.store().path(), Abandoned(backend_, *context));
    });
  }

 private:
  Backend& backend_;
  std::filesystem::path copy_;
  Seats backups_{1, "backup under way"};
  Seats checks_{1, "check under way"};
};

}  // namespace

std::unique_ptr<grpc::Service> MakeStoreService(Backend& backend) {
  return std::make_unique<StoreService>(backend);
}

}  // namespace agelab::api
