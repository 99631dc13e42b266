#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include "agelab/v1/ingest_service.pb.h"
#include "storage/records.h"
#include "storage/transaction.h"

namespace agelab::storage {

// Adds what was measured elsewhere to one run, within one transaction. What it is given has passed
// the checks of proto/files/measured_check.h. It throws files::Refusal for what is at odds with the
// run, and the transaction is then rolled back.
class Intake {
 public:
  Intake(Transaction& transaction, google::protobuf::Timestamp now);

  // Throws AlreadyExists when the batch's number was used for another digest.
  v1::IngestResponse Ingest(const v1::IngestRequest& batch, std::uint64_t digest);

  // Leaves out what the run has already. The response comes without its run.
  v1::ImportResponse Import(const std::string& run, const v1::Declaration& declaration,
                            const std::vector<v1::Measured>& parts);

  // Ends a streamed run, as completed or cancelled.
  void End(const std::string& run, v1::RunState state);

 private:
  struct Home {
    std::int64_t device;
    std::int64_t cell;
  };

  void Open(const std::string& run, v1::RunOrigin origin_if_new, bool simulated_if_new);
  [[nodiscard]] bool driven() const { return origin_ == v1::RUN_ORIGIN_DRIVEN; }
  void Log(v1::EventKind kind, const std::string& message, const std::string& device = "");
  v1::Plan PlanWithoutDevices();
  void TurnStreamed();
  void Finish();
  std::int64_t SpoolOf(const v1::IngestRequest& batch);

  // In intake_declaration.cpp.
  void Declare(const v1::Declaration& declaration, bool with_fates);
  std::int64_t DeclareCell(const v1::Cell& cell);
  void Amend(std::int64_t key, const v1::Cell& cell);
  void DeclareDevice(std::int64_t cell, const v1::Device& device);
  void Move(const std::string& serial, const Home& home, std::int64_t cell);
  void DeclareFate(const v1::Device& device);
  void DeclarePlan(const v1::Plan& given);
  void JudgeAllAnew();
  std::int64_t AddDevice(std::int64_t cell, const v1::Device& device);
  std::optional<Home> FindHome(const std::string& serial);
  // Makes it a home in the cell "unassigned", if it has none.
  Home HomeOf(const std::string& serial);

  // In intake_measured.cpp.
  void Add(const v1::Measured& measured, std::int64_t arrival);
  std::int64_t QuantityKey(const std::string& name);
  template <typename Record>
  Age Stamp(const Record& record, const Home& home);
  Age AtHours(const std::string& serial, const Home& home, double hours);
  void Rejudge();
  void Revise(const std::string& serial, const Home& home, std::vector<v1::Failure> failures);

  Transaction& transaction_;
  Database& database_;

  const google::protobuf::Timestamp now_;

  std::int64_t run_ = 0;
  v1::RunOrigin origin_ = v1::RUN_ORIGIN_UNSPECIFIED;
  bool simulated_ = false;
  bool is_new_ = false;
  std::string station_;    // Empty in an import.
  bool stamping_ = false;  // The station leaves the stress hours to the daemon.
  std::optional<std::int64_t> device_count_;
  std::unordered_map<std::string, Home> homes_;
  std::map<std::string, std::int64_t> quantity_keys_;
  std::set<std::string> to_judge_;
  std::set<std::int64_t> to_recount_;
  std::map<std::int64_t, double> latest_hours_;
};

}  // namespace agelab::storage
