#include "index/join/object_cache.h"

namespace rangecast::index {

std::string_view ObjectCache::get(ObjectRef object) {
  const auto side = static_cast<std::size_t>(object.side);
  std::list<Entry>& own = entries_.at(side);
  if (const auto found = places_.find(key_of(object)); found != places_.end()) {
    own.splice(own.end(), own, found->second);
  } else {
    const std::size_t size = source_->size_of(object);
    make_room(side, size);
    own.push_back({object, 0, size, source_->load(object)});
    places_.emplace(key_of(object), std::prev(own.end()));
    used_.at(side) += size;
    ++loads_;
  }
  own.back().last_use = ++uses_;
  return own.back().bytes;
}

void ObjectCache::make_room(std::size_t side, std::size_t size) {
  const auto drop_from = [&](std::size_t from) {
    const Entry& oldest = entries_.at(from).front();
    used_.at(from) -= oldest.size;
    places_.erase(key_of(oldest.object));
    entries_.at(from).pop_front();
  };
  const std::list<Entry>& own = entries_.at(side);
  const std::list<Entry>& other = entries_.at(1 - side);
  while (!own.empty() && used_.at(side) + size > limits_.at(side)) drop_from(side);
  while (used_[0] + used_[1] + size > capacity_ && (!own.empty() || other.size() > 1)) {
    const bool spares_other = other.size() <= 1 || (!own.empty() && own.front().last_use < other.front().last_use);
    drop_from(spares_other ? side : 1 - side);
  }
}

}  // namespace rangecast::index
