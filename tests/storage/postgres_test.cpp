#include "storage/fleet/postgres.h"

#include <gtest/gtest.h>

#include "storage/fleet/wire.h"

namespace agelab::storage {
namespace {

TEST(PostgresDialect, NumbersParametersAndDropsAdviceToThePlanner) {
  EXPECT_EQ(PostgresDialect("SELECT ? FROM t WHERE a = ?"), "SELECT $1 FROM t WHERE a = $2");
  EXPECT_EQ(PostgresDialect("FROM json_each(?3)"), "FROM agelab_store.json_each($3)");
  EXPECT_EQ(PostgresDialect("FROM t x INDEXED BY t_by_run CROSS JOIN d ON d.id = ?10 OR ?2"),
            "FROM t x  JOIN d ON d.id = $10 OR $2");
}

TEST(WireText, ReplacesOnlyWhatPostgresCannotHold) {
  using namespace std::string_view_literals;
  EXPECT_EQ(WireText("25 °C\t\U0001F4A1"), "25 °C\t\U0001F4A1");
  EXPECT_EQ(WireText("a\0b"sv), "a\uFFFDb");
  EXPECT_EQ(WireText("25 \xB0, °C \xE2\x82"), "25 \uFFFD, °C \uFFFD\uFFFD");
  EXPECT_EQ(WireText("\xED\xA0\x80"), "\uFFFD\uFFFD\uFFFD");  // Half of a UTF-16 pair.
}

}  // namespace
}  // namespace agelab::storage
