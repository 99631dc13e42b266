#pragma once

#include "tests/fuzz/targets.h"

namespace agelab::fuzz {

// Decodes and splits its input, and requires that the cells can be written and read back.
Target TableTextTarget();

// Reads its input as a file of any format. The first byte chooses the options.
Target TableFormatsTarget();

// Reads a workbook whose XML parts are its input, with zero bytes between them.
Target WorkbookTarget();

}  // namespace agelab::fuzz
