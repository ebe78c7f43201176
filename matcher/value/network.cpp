#include "matcher/value/network.h"

#include <array>
#include <charconv>
#include <span>

#include <arpa/inet.h>
#include <fmt/core.h>

#include "matcher/wording.h"

namespace rangecast::matcher {
namespace {

constexpr std::size_t kMappedPrefixBits = 96;
// ::ffff:0:0/96, which holds the IPv4 addresses.
constexpr std::string_view kMappedPrefix = "6aaaaaaaaaaaaaaaaaaaapppp";

using Letters = std::array<char, 33>;

// Empty unless `text` is an address.
std::span<char> write_letters(std::string_view text, Letters& letters) {
  const bool is_v6 = text.find(':') != std::string_view::npos;
  if (is_v6) text = text.substr(0, text.find('%'));  // A zone, as in fe80::1%eth0.
  std::array<char, INET6_ADDRSTRLEN> terminated{};
  std::array<unsigned char, 16> bytes{};
  if (text.size() >= terminated.size() || text.find('\0') != std::string_view::npos) return {};
  std::ranges::copy(text, terminated.begin());
  if (inet_pton(is_v6 ? AF_INET6 : AF_INET, terminated.data(), bytes.data()) != 1) return {};
  char* out = letters.data();
  *out++ = is_v6 ? '6' : '4';
  for (const unsigned char byte : std::span(bytes).first(is_v6 ? 16 : 4)) {
    *out++ = static_cast<char>('a' + (byte >> 4));
    *out++ = static_cast<char>('a' + (byte % 16));
  }
  return {letters.data(), out};
}

std::span<char> unmapped(std::span<char> letters) {
  if (!std::string_view(letters.data(), letters.size()).starts_with(kMappedPrefix)) return letters;
  letters = letters.subspan(kMappedPrefix.size() - 1);
  letters.front() = '4';
  return letters;
}

// The letters of the first address that is not below `bound`, without the zeros at their end.
std::string first_address_from(std::string_view bound) {
  std::string letters(bound);
  while (letters.size() > 1 && letters.back() > 'p') {
    letters.pop_back();
    ++letters.back();
  }
  while (letters.ends_with('a')) letters.pop_back();
  return letters.empty() ? "4" : letters == "5" ? "6" : letters;
}

}  // namespace

std::optional<std::string_view> address_letters(std::string_view text, TextArena& arena) {
  Letters room;
  const std::span<char> letters = unmapped(write_letters(text, room));
  return letters.empty() ? std::nullopt : std::optional(arena.keep({letters.data(), letters.size()}));
}

Network parse_network(std::string_view text) {
  const std::size_t slash = text.find('/');
  Letters room;
  std::span<char> letters = write_letters(text.substr(0, slash), room);
  if (letters.empty())
    throw InputError("", in_quotes(text) + " is not a network such as 192.0.2.0/24 or 2001:db8::/32");
  const std::size_t all_bits = 4 * (letters.size() - 1);
  std::size_t bits = all_bits;
  if (slash != std::string_view::npos) {
    const auto [end, error] = std::from_chars(text.begin() + slash + 1, text.end(), bits);
    if (error != std::errc() || end != text.end() || bits > all_bits)
      throw InputError("", fmt::format("{} needs a length from 0 to {} after its slash", in_quotes(text), all_bits));
  }
  if (bits >= kMappedPrefixBits) {
    letters = unmapped(letters);
    if (letters.front() == '4') bits -= kMappedPrefixBits;
  }

  const std::string_view address(letters.data(), letters.size());
  Network network{.first = std::string(address.substr(0, 1 + ((bits + 3) / 4)))};
  const int width = 1 << ((4 - (bits % 4)) % 4);  // How many values its last letter takes.
  if (width > 1)
    network.first.back() = static_cast<char>(network.first.back() - ((network.first.back() - 'a') % width));
  network.has_host_bits = !address.starts_with(network.first) ||
                          address.find_first_not_of('a', network.first.size()) != std::string_view::npos;
  network.end = network.first;
  network.end.back() = static_cast<char>(network.end.back() + width);
  return network;
}

bool has_address_between(std::string_view first, std::string_view end) {
  return first_address_from(first) < first_address_from(end.empty() ? "7" : end);
}

}  // namespace rangecast::matcher
