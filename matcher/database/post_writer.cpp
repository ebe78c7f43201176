#include "matcher/database/post_writer.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "matcher/set/text_hash.h"
#include "storage/raw_writes.h"

namespace rangecast::matcher {
namespace {

using storage::kLongestVarintBytes;
using storage::write_text;
using storage::write_varint;

constexpr std::size_t kMostPostBytesKept = std::size_t{8} << 20;

// Names are short, and for those a call of memcmp costs more than the comparison.
bool is_same_name(std::string_view one, std::string_view other) {
  const auto same_at = [&](std::size_t offset) { return std::memcmp(&one[offset], &other[offset], 4) == 0; };
  if (one.size() != other.size()) return false;
  return one.size() >= 4 && one.size() <= 8 ? same_at(0) && same_at(one.size() - 4) : one == other;
}

bool has_one_subscriber(std::span<const Label> labels) {
  return !labels.empty() && std::ranges::all_of(labels, [name = labels.front().subscriber()](const Label& label) {
    return is_same_name(label.subscriber(), name);
  });
}

}  // namespace

PostWriter::PostSize PostWriter::add(Seq seq, std::string_view event, std::span<const Label> matches) {
  const std::span<const Label> labels = group(matches);
  const std::size_t start = size_;
  char* out = room_for(event.size() + (3 * kLongestVarintBytes));
  size_ = write_varint(recipients_.size(), write_text(event, write_varint(seq, out))) - bytes_.data();
  std::size_t first = 0;
  for (const Recipient& recipient : recipients_) {
    write_recipient(recipient.subscriber, labels.subspan(first, recipient.end - first));
    first = recipient.end;
  }
  post_ends_.push_back(size_);
  return {size_ - start, recipients_.size()};
}

// A counting sort by subscriber.
std::span<const Label> PostWriter::group(std::span<const Label> matches) {
  recipients_.clear();
  if (has_one_subscriber(matches)) {
    recipients_.push_back({matches.front().subscriber(), static_cast<std::uint32_t>(matches.size())});
    return matches;
  }
  by_hash_.assign(std::bit_ceil(4 * matches.size()), 0);
  recipient_of_.resize(matches.size());
  const std::size_t mask = by_hash_.size() - 1;
  for (std::size_t index = 0; index < matches.size(); ++index) {
    const std::string_view subscriber = matches[index].subscriber();
    std::size_t place = TextHash()(subscriber) & mask;
    while (by_hash_[place] != 0 && !is_same_name(recipients_[by_hash_[place] - 1].subscriber, subscriber))
      place = (place + 1) & mask;
    if (by_hash_[place] == 0) {
      recipients_.emplace_back().subscriber = subscriber;
      by_hash_[place] = static_cast<std::uint32_t>(recipients_.size());
    }
    ++recipients_[recipient_of_[index] = by_hash_[place] - 1].end;
  }
  // Each `end` has been a count so far. It becomes a start, and moves to the end as the labels are placed.
  std::uint32_t placed = 0;
  for (Recipient& recipient : recipients_) placed += std::exchange(recipient.end, placed);
  grouped_.resize(matches.size());
  for (std::size_t index = 0; index < matches.size(); ++index)
    grouped_[recipients_[recipient_of_[index]].end++] = matches[index];
  return grouped_;
}

void PostWriter::write_recipient(std::string_view subscriber, std::span<const Label> labels) {
  const std::size_t ids_bytes = json_ids_bytes(labels);
  char* out = room_for(subscriber.size() + ids_bytes + (2 * kLongestVarintBytes) + Label::kReadableBytes);
  size_ = write_json_ids(labels, write_varint(ids_bytes, write_text(subscriber, out))) - bytes_.data();
}

char* PostWriter::room_for(std::size_t bytes) {
  if (bytes_.size() < size_ + bytes) bytes_.resize(size_ + bytes);
  return &bytes_[size_];
}

std::vector<std::string_view> PostWriter::posts() const {
  std::vector<std::string_view> posts;
  posts.reserve(post_ends_.size());
  std::size_t start = 0;
  for (const std::size_t end : post_ends_) {
    posts.emplace_back(&bytes_[start], end - start);
    start = end;
  }
  return posts;
}

void PostWriter::clear() {
  size_ = 0;
  post_ends_.clear();
  if (bytes_.size() > kMostPostBytesKept) {
    PostWriter unused;
    std::swap(*this, unused);
  }
}

}  // namespace rangecast::matcher
