#include "matcher/filter/filter.h"

#include <algorithm>

#include "matcher/formula/formula.h"
#include "storage/byte_codec.h"
#include "storage/raw_writes.h"

namespace rangecast::matcher {
namespace {

using storage::ByteReader;
using storage::ByteWriter;

// A cut starts with one byte: its side, and these flags.
constexpr std::uint8_t kSideMask = 3;
constexpr std::uint8_t kSameValueAsPrevious = 4;
constexpr std::uint8_t kHasRemainder = 8;
// A node starts with its kind in the low half of a byte, then its type in three bits, and this flag.
constexpr int kTypeShift = 4;
constexpr int kIsNegated = 0x80;

bool has_same_value(const Cut& previous, const Cut& cut) {
  if (previous.is_end()) return false;
  if (cut.value.type != Type::kText) return std::is_eq(compare(previous.value, cut.value));
  // The two cuts round a listed text are views of the same bytes, and neighbours mostly differ in their last byte.
  const std::string_view left = previous.value.text;
  const std::string_view right = cut.value.text;
  return left.size() == right.size() &&
         (left.empty() || left.data() == right.data() || (left.back() == right.back() && left == right));
}

void encode_cuts(CutSpan cuts, std::string& bytes) {
  constexpr std::size_t kMostBytesBesideText = 1 + sizeof(Value::nearest) + sizeof(Value::remainder);
  static_assert(kMostBytesBesideText > storage::kLongestVarintBytes);
  const std::size_t start = bytes.size();
  std::size_t most_bytes = storage::kLongestVarintBytes;
  for (const Cut& cut : cuts) most_bytes += kMostBytesBesideText + cut.value.text.size();
  bytes.resize(start + most_bytes);

  char* out = storage::write_varint(cuts.size(), &bytes[start]);
  const Cut* previous = nullptr;
  for (const Cut& cut : cuts) {
    const bool same = previous != nullptr && has_same_value(*previous, cut);
    const bool has_remainder = cut.value.remainder != 0;
    previous = &cut;
    *out++ = static_cast<char>(static_cast<std::uint8_t>(cut.side) | (same ? kSameValueAsPrevious : 0) |
                               (has_remainder ? kHasRemainder : 0));
    if (cut.is_end() || same) continue;
    if (cut.value.type == Type::kText) {
      out = storage::write_text(cut.value.text, out);
      continue;
    }
    out = storage::write_fixed(cut.value.nearest, out);
    if (has_remainder) out = storage::write_fixed(cut.value.remainder, out);
  }
  bytes.resize(out - bytes.data());
}

void decode_cuts(ByteReader& in, Node& node, std::vector<Cut>& cuts) {
  node.first_cut = static_cast<std::uint32_t>(cuts.size());
  node.cut_count = static_cast<std::uint32_t>(in.varint());
  Value value{.type = node.type};
  for (std::uint32_t count = 0; count < node.cut_count; ++count) {
    const auto flags = in.fixed<std::uint8_t>();
    Cut& cut = cuts.emplace_back(Cut{value, static_cast<Side>(flags & kSideMask)});
    if (cut.is_end() || (flags & kSameValueAsPrevious) != 0) continue;
    if (node.type == Type::kText) {
      value.text = in.text();
    } else {
      value.nearest = in.fixed<double>();
      value.remainder = (flags & kHasRemainder) != 0 ? in.fixed<std::int32_t>() : 0;
    }
    cut.value = value;
  }
}

bool has_pattern(const Node& node) {
  return node.kind == NodeKind::kLike || node.kind == NodeKind::kNotLike || node.is_spatial();
}

}  // namespace

void Filter::find_whether_plain() {
  is_plain = std::ranges::none_of(nodes, &Node::takes_whole_lists) && std::ranges::none_of(attributes, is_formula_name);
}

WantedNames names_read_by(const Filter& filter) {
  WantedNames names;
  for (const std::string_view attribute : filter.attributes) {
    for (const std::string_view source : sources_of(attribute)) {
      if (!names.find(source)) names.add(source, static_cast<std::uint32_t>(names.size()));
    }
  }
  return names;
}

std::string Filter::encode() const {
  std::string bytes;
  bytes.reserve((attributes.size() + nodes.size() + cuts.size()) * 8);
  ByteWriter out(bytes);
  out.varint(attributes.size());
  for (const std::string_view attribute : attributes) out.text(attribute);
  for (const Node& node : nodes) {
    out.fixed(static_cast<std::uint8_t>(static_cast<int>(node.kind) | (static_cast<int>(node.type) << kTypeShift) |
                                        (node.is_negated ? kIsNegated : 0)));
    out.varint(node.is_condition() ? node.attribute : node.end);
    if (node.tests_value() || node.tests_items()) encode_cuts(cuts_of(node), bytes);
    if (node.is_spatial()) out.fixed(node.predicate);
    if (has_pattern(node)) out.text(node.pattern);
  }
  return bytes;
}

void Filter::decode(std::string_view bytes) {
  ByteReader in(bytes);
  attributes.resize(in.varint());
  for (std::string_view& attribute : attributes) attribute = in.text();
  nodes.clear();
  cuts.clear();
  while (!in.at_end()) {
    const auto tag = in.fixed<std::uint8_t>();
    Node& node = nodes.emplace_back();
    node.kind = static_cast<NodeKind>(tag % (1 << kTypeShift));
    node.type = static_cast<Type>((tag % kIsNegated) >> kTypeShift);
    node.is_negated = tag >= kIsNegated;
    node.end = static_cast<std::uint32_t>(nodes.size());
    (node.is_condition() ? node.attribute : node.end) = static_cast<std::uint32_t>(in.varint());
    if (node.tests_value() || node.tests_items()) decode_cuts(in, node, cuts);
    if (node.is_spatial()) node.predicate = in.fixed<index::Predicate>();
    if (has_pattern(node)) node.pattern = in.text();
  }
  find_whether_plain();
}

}  // namespace rangecast::matcher
