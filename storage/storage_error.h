#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace rangecast::storage {

class StorageError : public std::runtime_error {
 public:
  enum class Kind : std::uint8_t {
    kFailed,   // The system refused or failed a call.
    kDamaged,  // Stored bytes are not what was written.
    kLocked,
    kNoStore,
    kLaterFormat,
  };

  StorageError(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}

  static StorageError damage(const std::string& file, std::uint64_t offset, std::string_view cause) {
    return {Kind::kDamaged, file + ": damaged at offset " + std::to_string(offset) + ": " + std::string(cause)};
  }

  Kind kind() const { return kind_; }

 private:
  Kind kind_;
};

// For checks of stored structures, which report a fault instead of aborting on it.
inline void expect_stored(bool holds, const char* expectation) {
  if (!holds) throw StorageError(StorageError::Kind::kDamaged, std::string("it is not so that ") + expectation);
}

// Takes what an operator should hear of, but which stops nothing.
using Warn = std::function<void(const std::string& message)>;

}  // namespace rangecast::storage
