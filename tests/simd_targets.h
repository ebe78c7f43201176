#pragma once

#include <cstdint>
#include <string>

#include <hwy/targets.h>

namespace rangecast::testing {

// Makes Highway use one instruction set until destroyed.
class ForcedTarget {
 public:
  explicit ForcedTarget(std::int64_t target) : name(hwy::TargetName(target)) {
    hwy::SetSupportedTargetsForTest(target);
  }
  ForcedTarget(const ForcedTarget&) = delete;
  ForcedTarget& operator=(const ForcedTarget&) = delete;
  ~ForcedTarget() { hwy::SetSupportedTargetsForTest(0); }

  std::string name;
};

}  // namespace rangecast::testing
