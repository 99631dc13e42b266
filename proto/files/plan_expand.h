#pragma once

#include "agelab/v1/plan.pb.h"
#include "proto/files/problems.h"

namespace agelab::files {

// Replaces the plan's matrix by its cells.
void ExpandMatrix(v1::Plan& plan, Problems& problems);

// Afterwards every cell has its count, and plan.devices lists every device with its cell.
void DealDevices(v1::Plan& plan, Problems& problems);

}  // namespace agelab::files
