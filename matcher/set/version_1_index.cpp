#include "matcher/set/version_1_index.h"

namespace rangecast::matcher {
namespace {

// docs/format.md has the grammar that this follows.
class Version1Index {
 public:
  Version1Index(storage::ByteReader& in, storage::BufferManager& buffers) : in_(in), buffers_(buffers) {}

  void discard() {
    constexpr int kTrees = 3;
    skip_attributes();
    for_each([&] {  // The dictionary of long texts.
      in_.text();
      in_.varint();
    });
    for_each([&] {  // The pages of flags.
      if (const std::uint64_t unit = in_.varint()) buffers_.destroy(static_cast<storage::UnitId>(unit - 1));
    });
    in_.varint();
    for (int tree = 0; tree < kTrees; ++tree) {
      if (in_.varint() != 0) discard_tree();
    }
  }

 private:
  template <typename Read>
  std::uint64_t for_each(const Read& read) {
    const std::uint64_t count = in_.varint();
    for (std::uint64_t item = 0; item < count; ++item) read();
    return count;
  }

  void skip_attributes() {
    in_.varint();
    for_each([&] { in_.varint(); });
    for_each([&] {
      in_.text();
      for_each([&] {
        in_.varint();
        in_.varint();
      });
    });
  }

  void discard_tree() {
    constexpr std::size_t kVariationBytes = 32;
    for_each([&] { in_.varint(); });
    for (std::uint64_t clusters = 1; clusters > 0; --clusters) {
      in_.fixed<double>();
      for_each([&] {
        buffers_.destroy(static_cast<storage::UnitId>(in_.varint()));
        in_.take(in_.varint() * sizeof(std::uint64_t));
      });
      clusters += for_each([&] {
        for_each([&] {
          in_.varint();
          in_.take(kVariationBytes);
        });
      });
    }
  }

  storage::ByteReader& in_;
  storage::BufferManager& buffers_;
};

}  // namespace

void discard_version_1_index(storage::ByteReader& in, storage::BufferManager& buffers) {
  Version1Index(in, buffers).discard();
}

}  // namespace rangecast::matcher
