#pragma once

namespace CLI {
class App;
}

namespace agelab::manual {

// Adds the hidden option `--generate man|bash|zsh`, with which the build has a program print its
// own man page and completion, from the options that it really has.
void AddGenerateOption(CLI::App& program);

}  // namespace agelab::manual
