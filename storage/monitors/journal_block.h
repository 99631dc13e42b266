#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include "agelab/v1/monitor.pb.h"
#include "storage/codec/chunk.h"

// How a MonitorBlock waits to be folded: as plain arrays, which cost next to nothing to write.
namespace agelab::storage {

// `tracks` has one for each device or cell of the block. Its columns are taken in `order`.
std::string EncodeJournalBlock(const v1::MonitorBlock& block, std::span<const std::int64_t> tracks,
                               std::span<const int> order);

// Adds each row to the rows of its track, unless `rows_of` gives null for that. Room that has been
// reserved for their times is made for the rest. Throws Damaged.
void DealOut(std::string_view block, std::int64_t arrival,
             const std::function<TrackRows*(std::int64_t track)>& rows_of);

}  // namespace agelab::storage
