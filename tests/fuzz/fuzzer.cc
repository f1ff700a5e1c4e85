// libFuzzer's entry points. TESSERA_FUZZ names the parser; scripts/fuzz builds and runs this.
#include "parsers.h"

#include <cstdlib>
#include <fstream>

namespace {

const tessera::fuzz::Parser &chosen_parser() {
  static const std::vector<tessera::fuzz::Parser> all = tessera::fuzz::parsers();
  const char *name = std::getenv("TESSERA_FUZZ");
  for (const tessera::fuzz::Parser &parser : all)
    if (name != nullptr && parser.name == name)
      return parser;
  throw std::invalid_argument("TESSERA_FUZZ names no parser");
}

} // namespace

// NOLINTBEGIN(readability-identifier-naming)

/// Puts the samples into the corpus, which is the last argument.
extern "C" int LLVMFuzzerInitialize(const int *argc, char ***argv) {
  int index = 0;
  for (const std::string &sample : chosen_parser().samples)
    std::ofstream(std::string((*argv)[*argc - 1]) + "/sample-" + std::to_string(index++)) << sample;
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const char *bytes, std::size_t size) {
  tessera::fuzz::accepts(chosen_parser(), {bytes, size});
  return 0;
}

// NOLINTEND(readability-identifier-naming)
