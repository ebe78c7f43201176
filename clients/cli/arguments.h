#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "matcher/files/file_options.h"

namespace rangecast::cli {

// Everything that a command line can say. Each command reads its own part.
struct Arguments {
  std::string broker = "tcp://127.0.0.1:7741";
  std::string key;  // A file.
  std::string broker_key;
  std::optional<std::string> set;
  std::string format;  // Empty for a table on a terminal and JSON Lines anywhere else.
  bool skip_invalid = false;
  std::optional<std::string> antimeridian;
  matcher::FileOptions file_options;

  std::string directory;
  std::vector<std::string> files;
  std::vector<std::string> ids;
  std::optional<std::string> subscriber;
  std::optional<std::string> where;
  std::optional<std::string> relation;
  std::optional<std::string> meta;
  std::optional<double> ttl_s;
  std::optional<std::string> event;

  std::vector<std::string> sets;  // Of a join.
  std::optional<std::string> plan;
  std::optional<std::string> dissolve;
  std::optional<std::uint64_t> memory_bytes;
  bool overlay = false;
  bool explains = false;

  std::vector<std::string> roles;
  bool for_broker = false;

  bool count_only = false;
  bool full = false;
  std::uint64_t threads = 0;

  std::optional<std::uint64_t> limit;
  std::optional<std::uint64_t> seq;
  std::optional<std::uint64_t> window;
  std::optional<double> timeout_s;
};

}  // namespace rangecast::cli
