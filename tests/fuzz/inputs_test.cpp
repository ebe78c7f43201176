#include <filesystem>

#include <catch2/catch.hpp>

#include "config/settings.h"
#include "tests/fuzz/targets.h"

namespace rangecast::testing {
namespace {

TEST_CASE("the fuzzer's seeds, and the inputs with which it has found faults, find none") {
  for (const auto& [name, target] : fuzz_targets()) {
    for (const auto& file :
         std::filesystem::directory_iterator(RANGECAST_SOURCE_DIR "/tests/fuzz/inputs/" + std::string(name))) {
      CAPTURE(file.path());
      CHECK_NOTHROW(target(config::read_file(file.path())));
    }
  }
}

}  // namespace
}  // namespace rangecast::testing
