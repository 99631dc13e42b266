#pragma once

#include "tests/fuzz/targets.h"

namespace agelab::fuzz {

// Decodes its input as a chunk, given a checksum that fits; and codes it as a column of numbers.
Target ChunkTarget();

}  // namespace agelab::fuzz
