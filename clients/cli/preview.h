#pragma once

#include "clients/cli/tables/contents.h"

// What an import would store.
namespace agelab::cli {

void PrintPreviewJson(const tables::Contents& contents);
void PrintPreview(const tables::Contents& contents);

// Each with its condition, and how many devices it has.
void PrintCellList(const v1::Run& run);

// "1,200 readings", "1 sweep"
std::string Counted(std::int64_t count, tables::Kind kind);

}  // namespace agelab::cli
