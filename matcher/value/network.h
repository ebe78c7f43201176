// IP addresses as texts in which a network is a range, so that the index finds networks as it finds prefixes. Such a
// text is '4' or '6', and then one letter from 'a' to 'p' for each four bits. These texts are stored.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "matcher/value/text_arena.h"

namespace rangecast::matcher {

// Nothing unless `text` is an IPv4 or IPv6 address. An IPv4 address in IPv6 form (::ffff:192.0.2.1) counts as IPv4.
std::optional<std::string_view> address_letters(std::string_view text, TextArena& arena);

struct Network {
  std::string first;  // Its addresses are the texts from `first` up to but not including `end`.
  std::string end;
  bool has_host_bits = false;  // As in 192.0.2.9/24.
};

// Such as "192.0.2.0/24", or a single address. Throws InputError.
Network parse_network(std::string_view text);

// Whether the letters of some address lie from `first` up to but not including `end`. Each is a bound of a Network, or
// empty for no bound. The texts between two neighbouring networks are no addresses.
bool has_address_between(std::string_view first, std::string_view end);

}  // namespace rangecast::matcher
