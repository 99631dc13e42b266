#include "tests/fuzz/tables.h"

#include <array>

#include <zip.h>

#include "clients/cli/tables/contents.h"
#include "proto/files/problems.h"
#include "proto/files/text.h"
#include "tests/fuzz/exchanges.h"
#include "tests/support/lab_samples.h"

namespace agelab::fuzz {
namespace {

bool SplitText(std::string_view input) {
  try {
    const files::Grid grid(files::DecodeText(std::string(input), "t").text, "t");
    std::string csv = "sep=,\n";
    for (std::size_t row = 0; row < grid.rows(); ++row) {
      for (int i = 0; i < grid.size(row); ++i) csv += files::CsvField(grid.At(row, i)) + ',';
      csv.back() = '\n';
    }
    Require(files::IsUtf8(csv), "a cell is not UTF-8");
    const files::Grid again(csv, "t");
    Require(again.rows() == grid.rows() + 1, "a row was lost or made");
    for (std::size_t row = 0; row < grid.rows(); ++row) {
      for (int i = 0; i < grid.size(row); ++i)
        Require(again.At(row + 1, i) == grid.At(row, i), "a cell changed");
    }
    return true;
  } catch (const files::Refusal&) {
    return false;
  }
}

bool ReadAnyFormat(std::string bytes, unsigned choice) {
  tables::Input input{.name = "t", .purpose = static_cast<tables::Purpose>(choice % 3)};
  input.options.as = std::array{"", "monitors", "sweeps"}.at(choice / 3 % 3);
  if (choice / 9 % 2 == 1) input.options.start = "2027-01-04";
  if (choice / 18 % 2 == 1) input.options.maps = {"#3=d:q:V"};
  try {
    const tables::Contents contents = Read(std::move(bytes), input);
    ForEachBatch(contents, [](const v1::Measured& batch, double) {
      for (const v1::Reading& reading : batch.readings()) {
        Require(!reading.device().empty() && !std::isnan(reading.stress_hours()),
                "a reading has no place");
        Require(reading.has_value() || reading.quality() != v1::QUALITY_GOOD,
                "a good reading has no value");
      }
    });
    return true;
  } catch (const files::Refusal&) {
    return false;
  }
}

std::string Zipped(std::string_view parts) {
  zip_source_t* buffer = zip_source_buffer_create(nullptr, 0, 0, nullptr);
  zip_source_keep(buffer);
  zip_t* archive = zip_open_from_source(buffer, ZIP_TRUNCATE, nullptr);
  for (const char* name :
       {"xl/workbook.xml", "xl/_rels/workbook.xml.rels", "xl/a.xml", "xl/b.xml", "xl/c.xml"}) {
    const std::string_view part = parts.substr(0, parts.find('\0'));
    parts.remove_prefix(std::min(parts.size(), part.size() + 1));
    const zip_int64_t index =
        zip_file_add(archive, name, zip_source_buffer(archive, part.data(), part.size(), 0), 0);
    zip_set_file_compression(archive, index, ZIP_CM_STORE, 0);
  }
  Require(zip_close(archive) == 0, "the archive was not made");
  zip_stat_t stat;
  zip_source_stat(buffer, &stat);
  std::string bytes(stat.size, '\0');
  zip_source_open(buffer);
  zip_source_read(buffer, bytes.data(), bytes.size());
  zip_source_close(buffer);
  zip_source_free(buffer);
  return bytes;
}

std::vector<std::string> WorkbookSeeds() {
  std::string seed;
  for (
      const char* part :
      {R"(<workbook><workbookPr date1904="1"/><sheets><sheet name="s" r:id="1"/></sheets></workbook>)",
       R"(<Relationships><R Id="1" Type="/worksheet" Target="a.xml"/><R Id="2" Type="/styles" )"
       R"(Target="/xl/b.xml"/><R Id="3" Type="/sharedStrings" Target="c.xml"/></Relationships>)",
       R"(<x:worksheet><x:sheetData><x:row r="2"><c r="B2" t="s"><v>0</v></c><c t="inlineStr"><is>)"
       R"(<t>a</t></is></c></x:row><row><c r="B3" s="0"><v>45000.5</v></c><c s="1"><f>A1</f>)"
       R"(<v>0.5</v></c></row></x:sheetData></x:worksheet>)",
       R"(<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[Red]yy\-&quot;x&quot;"/></numFmts>)"
       R"(<cellXfs><xf numFmtId="164"/><xf numFmtId="9"/></cellXfs></styleSheet>)",
       R"(<sst><si><r><t>d_x0061_</t></r><r><t>te</t></r></si></sst>)"}) {
    seed += std::string(part) + '\0';
  }
  return {seed};
}

}  // namespace

Target TableTextTarget() {
  return {SplitText, [] {
            using namespace std::string_literals;
            return std::vector{"a;\"b;\"\"c\n\";'=1\r\n1,5; \xB5\n"s, "\xFF\xFEx\0\t\0y\0\n\0"s};
          }};
}

Target TableFormatsTarget() {
  const auto run = [](std::string_view input) {
    return !input.empty() &&
           ReadAnyFormat(std::string(input.substr(1)), static_cast<unsigned char>(input[0]));
  };
  return {run, [] {
            std::vector<std::string> seeds = samples::All();
            for (std::string& seed : seeds) seed.insert(0, 1, '\0');
            return seeds;
          }};
}

Target WorkbookTarget() {
  return {[](std::string_view input) { return ReadAnyFormat(Zipped(input), 0); }, WorkbookSeeds};
}

}  // namespace agelab::fuzz
