#pragma once

namespace CLI {
class App;
}

namespace agelab::ops {

// Adds --config FILE. Its keys are the program's other options, with _ for -, and yield to flags
// and to the environment. Paths in it are relative to the file.
//
// Call it before adding those options: CLI11 handles them in order.
void AddConfigOption(CLI::App& app);

}  // namespace agelab::ops
