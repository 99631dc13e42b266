#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "storage/codec/chunk.h"
#include "storage/connection.h"
#include "storage/selection.h"

// A track is the monitor readings of one device, or one cell, that have the same quantities. Its
// rows are in chunks, then in fragments, and the newest are in the journal.
namespace agelab::storage {

struct Track {
  std::int64_t id = 0;
  std::string device;  // Empty for a cell's own.
  std::string cell;
  std::vector<std::int64_t> quantities;  // Of its columns.
};

// In the order of their ids, from `first`.
std::vector<Track> SelectTracks(Connection& database, const Selection& selection,
                                std::int64_t first = 0, std::size_t most = SIZE_MAX);

std::vector<std::int64_t> QuantitiesOfTrack(Connection& database, std::int64_t track);

class DamagedPiece : public StorageError {
 public:
  using StorageError::StorageError;
};

// These throw DamagedPiece, which names it.
enum class Piece : std::uint8_t { kChunk, kFragment };
void ReadPiece(Connection& database, Piece kind, std::int64_t id, TrackRows& rows,
               std::optional<PlotParts> only = {});
// The row has the block's id, arrival and bytes.
void ReadJournalBlock(Rows& block, const std::function<TrackRows*(std::int64_t track)>& rows_of);

// What the journal has of the tracks, from `first_arrival` through `last_arrival`.
std::unordered_map<std::int64_t, TrackRows> ReadJournal(Connection& database, std::int64_t run,
                                                        const std::vector<Track>& tracks,
                                                        std::int64_t first_arrival,
                                                        std::int64_t last_arrival);

}  // namespace agelab::storage
