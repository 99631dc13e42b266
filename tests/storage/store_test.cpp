#include "storage/store.h"

#include <fstream>
#include <future>
#include <iterator>

#include "storage/schema.h"
#include "tests/support/expect.h"
#include "tests/support/scratch_directory.h"

namespace agelab::storage {
namespace {

constexpr const char* kAwkward = "x'); DROP TABLE runs; --";

class Storage : public testing::Test {
 protected:
  static void Create(Store& store, const std::string& id) {
    v1::Run run;
    run.set_id(id);
    run.mutable_create_time()->set_seconds(1);
    run.add_quantities()->set_name("power");
    run.add_cells()->add_devices()->set_serial(kAwkward);
    store.Commit([&](Transaction& transaction) { transaction.CreateRun(run, "", ""); });
  }

  static Store::Write Adding(int readout, double value) {
    Changes changes;
    v1::Reading& reading = changes.runs["a"].readings.emplace_back();
    reading.set_device(kAwkward);
    reading.set_quantity("power");
    reading.set_readout(readout);
    reading.set_value(value);
    return [changes](Transaction& transaction) { transaction.Apply(changes); };
  }

  static std::vector<double> Values(Reader reader) {
    std::vector<double> values;
    reader.EachReading("a", "", {}, [&](const v1::Reading& r) { values.push_back(r.value()); });
    return values;
  }

  [[nodiscard]] Database Raw() const { return {directory / "agelab.db", Database::Access::kWrite}; }

  [[nodiscard]] std::string Bytes() const {
    std::ifstream in(directory / "agelab.db", std::ios::binary);
    return {std::istreambuf_iterator<char>(in), {}};
  }

  ScratchDirectory scratch;
  const std::filesystem::path& directory = scratch.path();
};

TEST_F(Storage, KeepsTextAndEveryBitOfANumberAcrossARestart) {
  {
    Store store(directory);
    Create(store, "a");
    store.Commit(Adding(1, 0.1 + 0.2));
  }
  Store store(directory);
  EXPECT_THAT(Values(store.Read()), ElementsAre(0.30000000000000004));
  EXPECT_EQ(store.Read().Whole("a").cells(0).devices(0).serial(), kAwkward);
  EXPECT_EQ(store.Read().Outline("a").reading_count(), 1);
  EXPECT_THROW(Create(store, "a"), AlreadyExists);
  EXPECT_THROW(store.Read().Outline("b"), NotFound);
}

TEST_F(Storage, OneBadWriteInAGroupFailsAlone) {
  Store store(directory);
  Create(store, "a");
  std::promise<void> all_queued;
  store.Submit([gate = all_queued.get_future().share()](Transaction&) { gate.wait(); },
               [](const std::exception_ptr&) {});
  std::vector<bool> stored;
  for (const int readout : {1, 1, 2}) {
    store.Submit(Adding(readout, readout),
                 [&](const std::exception_ptr& e) { stored.push_back(!e); });
  }
  all_queued.set_value();
  store.Commit([](Transaction&) {});
  EXPECT_THAT(stored, ElementsAre(true, false, true));
  EXPECT_THAT(Values(store.Read()), ElementsAre(1, 2));
}

TEST_F(Storage, AReaderSeesOneMomentAndHoldsUpNoWriter) {
  Store store(directory);
  Create(store, "a");
  Reader reader = store.Read();
  reader.Outline("a");
  store.Commit(Adding(1, 1));
  EXPECT_THAT(Values(std::move(reader)), IsEmpty());
  EXPECT_THAT(Values(store.Read()), ElementsAre(1));
}

TEST_F(Storage, RawValuesCannotBeChanged) {
  Store store(directory);
  Create(store, "a");
  store.Commit(Adding(1, 1));
  EXPECT_THAT(ErrorOf([&] { Raw().Script("UPDATE readings SET value = 2"); }),
              HasSubstr("only ever added"));
  EXPECT_THAT(ErrorOf([&] { Raw().Script("DELETE FROM readings"); }), HasSubstr("only ever added"));
}

TEST_F(Storage, ASecondOwnerIsRefused) {
  const Store store(directory);
  EXPECT_THAT(ErrorOf([&] { const Store second(directory); }),
              HasSubstr("another agelabd is using"));
}

TEST_F(Storage, ANewerOrForeignFileIsRefusedUntouched) {
  {
    const Store store(directory);
  }
  for (const auto& [change, reason] : {std::pair("PRAGMA user_version = 99", "has format 99"),
                                       {"PRAGMA application_id = 7", "not a database of agelab"}}) {
    Raw().Script(change);
    const std::string before = Bytes();
    EXPECT_THAT(ErrorOf([&] { const Store store(directory); }), HasSubstr(reason));
    EXPECT_EQ(Bytes(), before);
  }
}

TEST_F(Storage, MigrationsAreAllOrNothingAndKeepTheData) {
  {
    Store store(directory);
    Create(store, "a");
    store.Commit(Adding(1, 0.25));
  }
  std::vector migrations(Migrations().begin(), Migrations().end());
  migrations.push_back("ALTER TABLE readings ADD COLUMN twice REAL AS (2 * value)");
  migrations.push_back("CREATE TABLE notes (text TEXT); INSERT INTO nowhere VALUES (1)");
  const std::string before = Bytes();
  {
    Database database = Raw();
    EXPECT_THAT(ErrorOf([&] { Migrate(database, migrations); }),
                HasSubstr("no such table: nowhere"));
  }
  EXPECT_EQ(Bytes(), before);

  migrations.pop_back();
  Database database = Raw();
  Migrate(database, migrations);
  EXPECT_EQ(FormatOf(database, migrations), Migrations().size() + 1);
  EXPECT_EQ(database.Integer("SELECT count(*) FROM readings WHERE twice = 0.5"), 1);
}

}  // namespace
}  // namespace agelab::storage
